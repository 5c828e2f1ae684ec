"""Follow a ctilqr/msg/Policy on a robot that DART simulates.

Everything here comes from the text of msgs/msg/Policy.msg, and nothing from the
Go code: the fields are read from that file, and the control law is its comment.
Prints the final state and the largest tracking error as JSON.
"""

import argparse
import bisect
import json
import math
import pathlib
import struct
from typing import Any

import dartpy  # type: ignore

Vector = list[float]


class Reader:
    """Little-endian CDR, as ROS 2 puts it on the wire."""

    def __init__(self, data: bytes) -> None:
        self.data = data[4:]  # after the encapsulation header
        self.at = 0

    def read(self, kind: str) -> Any:
        if kind.endswith('[]'):
            return [self.read(kind[:-2]) for _ in range(self.read('uint32'))]
        if kind == 'std_msgs/Header':
            return [self.read(part) for part in ('int32', 'uint32', 'string')]
        if kind == 'string':
            size = self.read('uint32')
            self.at += size
            return self.data[self.at - size:self.at - 1].decode()
        code = {'bool': '<?', 'int32': '<i', 'uint32': '<I', 'float64': '<d'}[kind]
        size = struct.calcsize(code)
        self.at += -self.at % size + size
        return struct.unpack_from(code, self.data, self.at - size)[0]


def decode(definition: str, data: bytes) -> dict[str, Any]:
    reader = Reader(data)
    fields = [line.split('#')[0].split() for line in definition.splitlines()]
    return {name: reader.read(kind) for kind, name in filter(None, fields)}


def interpolate(policy: dict[str, Any], field: str, t: float) -> Vector:
    time, flat = policy['time'], policy[field]
    width = len(flat) // len(time)
    s = min(max(bisect.bisect_right(time, t), 1), len(time) - 1)
    w = (t - time[s - 1]) / (time[s] - time[s - 1])
    return [(1 - w) * flat[(s - 1) * width + c] + w * flat[s * width + c] for c in range(width)]


def control(policy: dict[str, Any], t: float, x: Vector) -> tuple[Vector, float]:
    """Return the efforts and the largest position error."""
    joints = len(policy['joints'])
    if t > policy['time'][-1]:
        x_ref, u = policy['hold_position'] + [0.0] * joints, policy['hold_effort']
    else:
        x_ref = interpolate(policy, 'position', t) + interpolate(policy, 'velocity', t)
        u = interpolate(policy, 'effort', t)
    gain = policy['hold_gain']
    if t < policy['handover_time']:
        gain = interpolate(policy, 'k', t)
        u = [effort - d for effort, d in zip(u, interpolate(policy, 'd', t))]

    error = [a - b for a, b in zip(x, x_ref)]
    for j, continuous in enumerate(policy['continuous']):
        if continuous:
            error[j] = math.remainder(error[j], math.tau)
    efforts = []
    for i, limit in enumerate(policy['effort_limit']):
        feedback = sum(gain[i * 2 * joints + c] * e for c, e in enumerate(error))
        efforts.append(max(-limit, min(u[i] - feedback, limit)))
    return efforts, max(abs(e) for e in error[:joints])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('definition', type=pathlib.Path, help='Policy.msg')
    parser.add_argument('policy', type=pathlib.Path, help='one serialised message')
    parser.add_argument('urdf', type=pathlib.Path)
    parser.add_argument('--rate', type=float, default=1000.0, help='control rate in Hz')
    parser.add_argument('--duration', type=float, default=10.0, help='in seconds')
    parser.add_argument('--wrap', action='store_true', help='report angles in [-pi, pi]')
    args = parser.parse_args()

    policy = decode(args.definition.read_text(encoding='utf-8'), args.policy.read_bytes())
    world = dartpy.simulation.World()
    robot = dartpy.utils.DartLoader().parseSkeleton(f'file://{args.urdf.resolve()}')
    world.addSkeleton(robot)
    joints = [robot.getJoint(name) for name in policy['joints']]
    driven = [robot.getJoint(name) for name in policy['actuated']]
    for joint, position in zip(joints, policy['position']):
        joint.setPosition(0, position)

    step = world.getTimeStep()
    worst = 0.0
    for _ in range(round(args.duration * args.rate)):
        q = [joint.getPosition(0) for joint in joints]
        v = [joint.getVelocity(0) for joint in joints]
        measured = [math.remainder(a, math.tau) if args.wrap and continuous else a
                    for a, continuous in zip(q, policy['continuous'])]
        efforts, deviation = control(policy, world.getTime(), measured + v)
        worst = max(worst, deviation)
        for _ in range(round(1 / (args.rate * step))):
            for joint, effort in zip(driven, efforts):
                joint.setForce(0, effort)
            world.step()
    print(json.dumps({'position': q, 'velocity': v, 'deviation': worst}))


if __name__ == '__main__':
    main()

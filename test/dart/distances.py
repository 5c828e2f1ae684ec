"""Print the least gaps of a robot's true shapes, by FCL, over the positions given as JSON.

One gap is that of the links that move from the obstacles. The other is that of the links from
each other, but for those that an SRDF lets touch. Shapes that cross have no positive gap.

FCL gets every shape as triangles, because its distance from a sphere to a mesh is unreliable.
"""

import itertools
import json
import math
import sys
from typing import Any, NamedTuple
from xml.etree import ElementTree

import dartpy  # type: ignore
import numpy
from skeleton import Skeleton

FLOOR_SIZE = 10.0
# No link's shape may reach further from its own frame than this, along any axis.
REACH = 0.5
# DART draws a cylinder as a prism of 16 sides within it. One that is this much wider encloses it.
WIDER = 1 / math.cos(math.pi / 16)


class Pair(NamedTuple):
    """Two shapes that are to stay apart."""

    names: str
    shapes: tuple[Any, Any]
    travel: Any  # the sum of their odometers
    beyond: float = 0.0


def obstacle_frame(obstacle: dict[str, Any]) -> tuple[Any, float]:
    """Return a geometry.Shape as DART has it, and how far it reaches beyond that."""
    size = [obstacle['Size'][axis] for axis in 'XYZ']
    pose = numpy.eye(4)
    for column, part in enumerate(['X', 'Y', 'Z', 'Origin']):
        pose[:3, column] = [obstacle['Pose'][part][axis] for axis in 'XYZ']
    beyond = 0.0
    match obstacle['Kind']:
        case 0:
            shape, beyond = dartpy.dynamics.BoxShape([1e-6] * 3), size[0] / 2
        case 1:
            shape = dartpy.dynamics.BoxShape(size)
        case 2:
            shape = dartpy.dynamics.CylinderShape(WIDER * size[0] / 2, size[2])
        case _:
            shape = dartpy.dynamics.BoxShape([FLOOR_SIZE] * 3)
            pose[:3, 3] -= pose[:3, 2] * FLOOR_SIZE / 2
    frame = dartpy.dynamics.SimpleFrame(
        dartpy.dynamics.Frame.World(), obstacle['Name'], dartpy.math.Isometry3(pose))
    frame.setShape(shape)
    return frame, beyond


def odometer(poses: list[Any]) -> Any:
    """Return a bound on how far any point of a shape has gone, at each of its poses."""
    corners = [[*corner, 1] for corner in itertools.product([-REACH, REACH], repeat=3)]
    placed = numpy.array(poses) @ numpy.transpose(corners)
    steps = numpy.linalg.norm(numpy.diff(placed, axis=0, prepend=placed[:1]), axis=1)
    return steps.max(axis=1).cumsum()


def least_gap(skeleton: Skeleton, positions: list[Any], pairs: list[Pair]) -> dict[str, Any]:
    """Measure each pair wherever it has moved enough to be the nearest yet."""
    detector = dartpy.collision.FCLCollisionDetector()
    least: dict[str, Any] = {'Gap': FLOOR_SIZE}
    for pair in pairs:
        group = detector.createCollisionGroup()
        for shape in pair.shapes:
            group.addShapeFrame(shape)
        k = 0
        while k < len(positions):
            skeleton.move(positions[k])
            gap = group.distance() - pair.beyond
            if gap < least['Gap']:
                least = {'Gap': gap, 'Between': pair.names}
            k = max(k + 1, int(pair.travel.searchsorted(pair.travel[k] + gap - least['Gap'])))
    return least


def main() -> None:
    job = json.load(sys.stdin)
    skeleton = Skeleton(job['URDF'], job['Joints'])
    shapes = [(name, shape) for name, body in skeleton.links.items()
              for shape in body.getShapeNodes()]
    poses = []
    for positions in job['Positions']:
        skeleton.move(positions)
        poses.append([shape.getWorldTransform().matrix() for _, shape in shapes])
    # The outer links come first, as they tend to come nearest.
    parts = [(name, shape, odometer([pose[i] for pose in poses]))
             for i, (name, shape) in enumerate(shapes)][::-1]

    obstacles = [obstacle_frame(obstacle) for obstacle in job['Obstacles'] or []]
    pairs = {'Obstacles': [
        Pair(f'{name} and {obstacle.getName()}', (shape, obstacle), travel, beyond)
        for name, shape, travel in parts for obstacle, beyond in obstacles
        if skeleton.links[name].getNumDependentGenCoords()]}
    if job['SRDF']:
        rules = ElementTree.parse(job['SRDF']).findall('disable_collisions')
        exempt = [{rule.get('link1'), rule.get('link2')} for rule in rules]
        pairs['Self'] = [Pair(f'{a[0]} and {b[0]}', (a[1], b[1]), a[2] + b[2])
                         for a, b in itertools.combinations(parts, 2)
                         if a[0] != b[0] and {a[0], b[0]} not in exempt]
    json.dump({kind: least_gap(skeleton, job['Positions'], some) for kind, some in pairs.items()},
              sys.stdout)


if __name__ == '__main__':
    main()

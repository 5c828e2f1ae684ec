#!/usr/bin/env python3
"""Ask ilqr_node for a plan, without moving the robot, and evaluate its control law."""

import sys

from ctilqr.action import Plan
from ctilqr.msg import Policy
import numpy as np
from numpy.typing import ArrayLike, NDArray
import rclpy
from rclpy.action import ActionClient

Array = NDArray[np.float64]


def at(policy: Policy, samples: ArrayLike, t: float) -> Array:
    """Interpolate one of the policy's flat arrays."""
    columns = np.reshape(samples, (len(policy.time), -1)).T
    return np.array([np.interp(t, policy.time, column) for column in columns])


def reference(policy: Policy, t: float) -> Array:
    """Return the planned state: all positions, then all velocities."""
    return np.concatenate([at(policy, policy.position, t), at(policy, policy.velocity, t)])


def control(policy: Policy, t: float, x: Array) -> Array:
    """Return the efforts for state x, t seconds into the plan, as Policy.msg defines them."""
    holds = len(policy.hold_gain) > 0
    if t > policy.time[-1]:
        if not holds:
            raise ValueError('the plan has ended, and its goal cannot be held')
        effort, gain = np.array(policy.hold_effort), np.array(policy.hold_gain)
        error = x - np.pad(policy.hold_position, (0, len(policy.joints)))
    else:
        effort, error = at(policy, policy.effort, t), x - reference(policy, t)
        if holds and t >= policy.handover_time:
            gain = np.array(policy.hold_gain)
        else:
            effort, gain = effort - at(policy, policy.d, t), at(policy, policy.k, t)
    angles = np.flatnonzero(policy.continuous)
    error[angles] = (error[angles] + np.pi) % (2 * np.pi) - np.pi
    limit = np.array(policy.effort_limit)
    return np.clip(effort - gain.reshape(len(effort), -1) @ error, -limit, limit)


def main() -> None:
    """Preview the configured goal, and print the efforts on and off the plan."""
    rclpy.init()
    node = rclpy.create_node('policy_client')
    client = ActionClient(node, Plan, 'ilqr_node/plan')
    if not client.wait_for_server(timeout_sec=20.0):
        sys.exit('no server for ilqr_node/plan')
    sent = client.send_goal_async(Plan.Goal(mode=Plan.Goal.PREVIEW))
    rclpy.spin_until_future_complete(node, sent)
    done = sent.result().get_result_async()
    rclpy.spin_until_future_complete(node, done)
    result = done.result().result
    rclpy.shutdown()
    if result.error_code != Plan.Result.NONE:
        sys.exit(f'error {result.error_code}: {result.error_msg}')

    policy = result.policy
    print(f'cost {result.cost:.6g}, {len(policy.time)} samples, driving {policy.actuated}')
    np.set_printoptions(precision=3, suppress=True)
    for t in np.linspace(0, policy.time[-1], 5):
        x = reference(policy, t)
        print(f't = {t:.2f} s: u = {control(policy, t, x)} on the plan, '
              f'{control(policy, t, x + 0.01)} with every state 0.01 off')


if __name__ == '__main__':
    main()

"""output.follow_joint_trajectory against joint_trajectory_controller, on mock hardware."""

import math
from pathlib import Path
from typing import Any

from action_msgs.msg import GoalStatus
from control import ARM_GOAL, ARM_JOINTS, ARM_START, needs, switch, write_parameters
from ctilqr.action import Plan
from harness import Client, Process, SHARE
import pytest
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint
import yaml  # type: ignore

pytestmark = needs('controller_manager', 'joint_state_broadcaster', 'joint_trajectory_controller',
                   'robot_state_publisher')


def launch_with(client: Client, folder: Path, **changes: Any) -> Process:
    """Start the mock arm, with some of its controller's parameters changed."""
    shipped = yaml.safe_load((SHARE / 'launch/arm_controllers.yaml').read_text())
    nodes = {name[4:]: node['ros__parameters'] for name, node in shipped.items()}
    nodes['arm_controller'].update(changes)
    file = write_parameters(folder / 'controllers.yaml', nodes)
    return client.launch('arm_mock.launch.py', f'controllers_file:={file}')


def target(**positions: float) -> JointTrajectory:
    return JointTrajectory(joint_names=list(positions),
                           points=[JointTrajectoryPoint(positions=list(positions.values()))])


def test_launch_moves_the_arm(client: Client) -> None:
    launch = client.launch('arm_mock.launch.py', 'execute:=true')
    client.until(lambda: 'goal succeeded' in launch.output() or 'aborted' in launch.output())
    assert 'goal succeeded' in launch.output()
    assert client.stands_at(ARM_JOINTS) == pytest.approx(ARM_GOAL, abs=0.002)


def test_retarget_does_not_jump(client: Client) -> None:
    client.launch('arm_mock.launch.py')
    states = client.collect(JointState, 'joint_states', qos_profile_sensor_data)
    client.begin_execution(3.0)
    done = client.plan(mode=Plan.Goal.EXECUTE, reference=target(shoulder_pan=-0.5))
    assert done.result.error_msg == ''
    assert client.stands_at(ARM_JOINTS)[0] == pytest.approx(-0.5, abs=0.002)
    times = [state.header.stamp.sec + state.header.stamp.nanosec / 1e9 for state in states]
    cycles = [second - first for first, second in zip(times, times[1:])]
    # The mock reports the command of the cycle before, so a late cycle shows one state later.
    for before, after, cycle, previous in zip(states, states[1:], cycles, [0.0, *cycles]):
        assert math.dist(before.position, after.position) < 0.01 + 2.5 * max(cycle, previous)


def test_cancel_and_stop_end_the_motion(client: Client) -> None:
    client.launch('arm_mock.launch.py')
    goal = client.begin_execution(4.0)
    client.outcome(goal.cancel_goal_async())
    assert client.outcome(goal.get_result_async()).status == GoalStatus.STATUS_CANCELED
    first = client.stands_at(ARM_JOINTS)[0]
    assert 0.1 < first < 1.2

    stop = client.node.create_client(Trigger, 'ilqr_node/stop')
    client.until(stop.service_is_ready)
    assert client.outcome(stop.call_async(Trigger.Request())).success  # with nothing to cancel
    assert client.plan(horizon=6.0).status == GoalStatus.STATUS_SUCCEEDED  # in publish mode
    client.until(lambda: client.positions(ARM_JOINTS)[0] > first + 0.05)
    assert client.outcome(stop.call_async(Trigger.Request())).success
    assert client.stands_at(ARM_JOINTS)[0] < 1.4


def test_finishes_when_the_planner_is_killed(client: Client) -> None:
    launch = client.launch('arm_mock.launch.py')
    client.begin_execution(3.0)
    launch.kill('ilqr_node')
    assert client.stands_at(ARM_JOINTS) == pytest.approx(ARM_GOAL, abs=0.002)


def test_interrupted_planner_stops_the_arm(client: Client) -> None:
    launch = client.launch('arm_mock.launch.py')
    client.begin_execution(4.0)
    launch.kill('ilqr_node', gently=True)
    assert 0.1 < client.stands_at(ARM_JOINTS)[0] < 1.2


def test_inactive_controller_gives_its_reason(client: Client) -> None:
    client.launch('arm_mock.launch.py')
    assert client.plan(reference=target(elbow=0.8)).result.error_msg == ''
    switch(client, deactivate_controllers=['arm_controller'])
    for mode in Plan.Goal.PUBLISH, Plan.Goal.EXECUTE:
        result = client.plan(mode=mode).result
        assert result.error_code == Plan.Result.NOT_FOLLOWED and 'not running' in result.error_msg


def test_abort_gives_its_reason(client: Client, tmp_path: Path) -> None:
    launch_with(client, tmp_path, constraints={'shoulder_pan': {'trajectory': 1e-4}})
    result = client.plan(mode=Plan.Goal.EXECUTE).result
    assert result.error_code == Plan.Result.NOT_FOLLOWED
    assert 'PATH_TOLERANCE_VIOLATED: Aborted due to path tolerance violation' in result.error_msg


def test_only_the_controllers_joints_are_sent(client: Client, tmp_path: Path) -> None:
    launch_with(client, tmp_path, joints=ARM_JOINTS[4::-1])
    assert '"tool_roll"' in client.plan().result.error_msg
    assert client.stands_at(ARM_JOINTS) == pytest.approx(ARM_START, abs=1e-9)
    assert client.plan(mode=Plan.Goal.EXECUTE, reference=target(elbow=1.2)).result.error_msg == ''
    assert client.stands_at(ARM_JOINTS)[2] == pytest.approx(1.2, abs=0.002)

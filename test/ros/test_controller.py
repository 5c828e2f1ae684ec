"""ctilqr/PolicyController in a real controller manager, on a robot that KDL simulates."""

import math
from pathlib import Path
from typing import Any

from action_msgs.msg import GoalStatus
from control import ARM_GOAL, ARM_JOINTS, ARM_START, needs, start_robot, switch
from ctilqr.action import Plan
from ctilqr.msg import TrackerStatus
from harness import ARM, Client, JOINTS, Process, SHARE
import pytest
from rclpy.qos import QoSProfile
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

pytestmark = needs('controller_manager', 'ctilqr_test_hardware', 'joint_state_broadcaster',
                   'robot_state_publisher')
CONTROLLERS = 'controllers:=joint_state_broadcaster policy_controller'
STAY = JointTrajectory(joint_names=ARM_JOINTS, points=[JointTrajectoryPoint(positions=ARM_START)])


@pytest.fixture
def launch(client: Client, tmp_path: Path) -> Process:
    """Start the planner, and an arm whose controller lists the joints backwards."""
    _, file = start_robot(client, tmp_path, 'arm.urdf', ARM_START, {'joints': ARM_JOINTS[::-1]})
    return client.launch('planner.launch.py', f'params_file:={ARM}', CONTROLLERS,
                         f'controllers_file:={file}')


def test_holds_and_then_moves_the_arm(client: Client, launch: Process) -> None:
    assert client.stands_at(ARM_JOINTS) == pytest.approx(ARM_START, abs=0.002)
    done = client.plan(mode=Plan.Goal.EXECUTE)
    assert (done.result.error_msg, done.result.replans) == ('', 0)
    assert client.stands_at(ARM_JOINTS) == pytest.approx(ARM_GOAL, abs=0.002)


def test_finishes_and_holds_when_the_planner_is_killed(client: Client, launch: Process) -> None:
    client.begin_execution(3.0)
    launch.kill('ilqr_node')
    assert client.stands_at(ARM_JOINTS) == pytest.approx(ARM_GOAL, abs=0.002)


def test_cancel_brakes_the_arm(client: Client, launch: Process) -> None:
    goal = client.begin_execution(4.0)
    client.outcome(goal.cancel_goal_async())
    assert client.outcome(goal.get_result_async()).status == GoalStatus.STATUS_CANCELED
    assert 0.1 < client.stands_at(ARM_JOINTS)[0] < 1.2


def test_refuses_a_plan_from_elsewhere(client: Client, launch: Process) -> None:
    statuses = client.collect(TrackerStatus, 'ilqr_node/policy/status', QoSProfile(depth=10))
    assert client.plan(mode=Plan.Goal.EXECUTE, horizon=0.5, reference=STAY).result.error_msg == ''
    start = client.joint_state()
    start.position[start.name.index('elbow')] += 0.5
    start.effort = []
    policy = client.plan(start=start).result.policy
    client.until(lambda: statuses and statuses[-1].policy == policy.header.stamp)
    assert statuses[-1].phase == TrackerStatus.STOPPED and 'joint "elbow"' in statuses[-1].reason
    assert client.stands_at(ARM_JOINTS) == pytest.approx(ARM_START, abs=0.002)


def test_deactivation_fails_the_execution(client: Client, launch: Process) -> None:
    goal = client.begin_execution(20.0)
    switch(client, deactivate_controllers=['policy_controller'])
    result = client.outcome(goal.get_result_async()).result
    assert result.error_code == Plan.Result.NOT_FOLLOWED and 'deactivated' in result.error_msg


def test_swings_the_pole_up(client: Client, tmp_path: Path) -> None:
    _, file = start_robot(client, tmp_path, 'gazebo_cartpole.urdf', [1.0, 0.0],
                          {'joints': JOINTS[:1]})
    client.launch('planner.launch.py', f'params_file:={SHARE}/params/gazebo_cartpole.yaml',
                  CONTROLLERS, f'controllers_file:={file}')
    assert client.plan(mode=Plan.Goal.EXECUTE).result.error_msg == ''
    assert math.cos(client.stands_at(JOINTS)[1]) < -0.999


@pytest.mark.parametrize('parameters, cause', [
    ({'joints': ['elbw']}, '"elbw"'),
    ({'joints': ARM_JOINTS, 'tracker.gravity_compensatd': True}, 'gravity_compensatd is not'),
    ({'joints': ARM_JOINTS, 'tracker.delay': -1}, 'tracker.delay is -1')])
def test_bad_parameters_end_the_launch(client: Client, tmp_path: Path,
                                       parameters: dict[str, Any], cause: str) -> None:
    manager, file = start_robot(client, tmp_path, 'arm.urdf', ARM_START, parameters)
    launch = client.start('launch', 'ctilqr', 'planner.launch.py', CONTROLLERS,
                          f'controllers_file:={file}', f'namespace:={client.namespace}')
    client.until(launch.ended)
    assert cause in manager.output() and 'ilqr_node' not in launch.output()

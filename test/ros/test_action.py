"""The Plan action and the topics, through ros2 launch and rclpy."""

import math
import signal
import time

from action_msgs.msg import GoalStatus
from ctilqr.action import Plan
from ctilqr.msg import Policy, TrackerStatus
from harness import ARM, CARTPOLE, Client, hanging, JOINTS, ros2, SHARE
import pytest
from rclpy.qos import QoSProfile
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint


def from_upright(angle: float) -> float:
    return abs(math.remainder(angle - math.pi, math.tau))


def test_goal_with_feedback_and_late_subscribers(client: Client) -> None:
    client.launch('planner.launch.py', f'params_file:={CARTPOLE}', 'joint_states:=encoders')
    states = client.node.create_publisher(JointState, 'encoders', 1)
    state = JointState(name=JOINTS[::-1], position=[0.0, 0.25], velocity=[0.0, 0.0])
    client.node.create_timer(0.02, lambda: states.publish(state))
    client.until(lambda: states.get_subscription_count())

    done = client.plan()
    assert (done.status, done.result.error_msg) == (GoalStatus.STATUS_SUCCEEDED, '')
    policy = done.result.policy
    assert policy.joints == JOINTS and list(policy.position[:2]) == [0.25, 0.0]
    assert from_upright(policy.position[-1]) < 0.05
    assert len(policy.k) == 4 * len(policy.time)
    assert any(f.iteration > 0 and f.cost > 0 and f.forward_steps > 0 for f in client.feedback)

    assert client.latest_policy() == policy
    trajectories = client.collect(JointTrajectory, 'ilqr_node/trajectory')
    client.until(lambda: trajectories)
    assert trajectories[0].header == policy.header
    assert [q for p in trajectories[0].points for q in p.positions] == list(policy.position)


def test_abort_carries_its_code(client: Client) -> None:
    client.launch('planner.launch.py', f'params_file:={CARTPOLE}')
    policies = client.collect(Policy, 'ilqr_node/policy')
    elbow = JointTrajectory(joint_names=['elbow'], points=[JointTrajectoryPoint(positions=[1.0])])
    for done, code, culprit in [
            (client.plan(), Plan.Result.NO_JOINT_STATE, JOINTS[0]),
            (client.plan(start=hanging(), reference=elbow), Plan.Result.INVALID_GOAL, 'elbow')]:
        assert (done.status, done.result.error_code) == (GoalStatus.STATUS_ABORTED, code)
        assert culprit in done.result.error_msg and not done.result.policy.time

    good = client.plan(start=hanging()).result.policy
    client.until(lambda: policies)
    assert policies == [good]


def test_cancel_stops_the_tracker(client: Client) -> None:
    client.launch('cartpole_sim.launch.py')
    client.joint_state()
    goal = client.send(mode=Plan.Goal.EXECUTE, horizon=4.0)
    client.until(lambda: any(f.executing for f in client.feedback))
    assert len(client.outcome(goal.cancel_goal_async()).goals_canceling) == 1
    done = client.outcome(goal.get_result_async())
    assert done.status == GoalStatus.STATUS_CANCELED
    assert done.result.error_code == Plan.Result.CANCELLED
    assert not client.latest_policy().time


def test_stop_ends_the_goal_and_holds_an_arm(client: Client) -> None:
    client.launch('cartpole_sim.launch.py', f'params_file:={ARM}', 'use_sim_time:=true')
    statuses = client.collect(TrackerStatus, 'ilqr_node/policy/status', QoSProfile(depth=10))
    stop = client.node.create_client(Trigger, 'ilqr_node/stop')
    client.joint_state()
    client.until(lambda: statuses and stop.service_is_ready())
    goal = client.send(mode=Plan.Goal.EXECUTE, horizon=6.0)
    client.until(lambda: any(f.elapsed > 2 for f in client.feedback))
    assert client.outcome(stop.call_async(Trigger.Request())).success
    assert client.outcome(goal.get_result_async()).result.error_code == Plan.Result.CANCELLED
    client.until(lambda: statuses[-1].phase == TrackerStatus.STOPPED)
    client.until(lambda: all(abs(v) < 0.01 for v in client.joint_state().velocity))
    assert 0.1 < client.joint_state().position[0] < 1.4


def test_execution_needs_a_follower(client: Client) -> None:
    client.launch('cartpole_sim.launch.py', 'tracker:=false')
    client.joint_state()
    assert client.plan(mode=Plan.Goal.EXECUTE).result.error_code == Plan.Result.NOT_FOLLOWED


def test_a_new_goal_replaces_the_running_one(client: Client) -> None:
    client.launch('cartpole_sim.launch.py')
    client.joint_state()
    first = client.send(mode=Plan.Goal.EXECUTE, horizon=4.0)
    assert client.plan(start=hanging()).status == GoalStatus.STATUS_SUCCEEDED
    assert client.outcome(first.get_result_async()).result.error_code == Plan.Result.REPLACED


@pytest.mark.parametrize('robot, simulated', [('cartpole', False), ('gazebo_cartpole', True)])
def test_launch_swings_up_and_ends_cleanly(client: Client, robot: str, simulated: bool) -> None:
    launch = client.launch('cartpole_sim.launch.py', f'params_file:={SHARE}/params/{robot}.yaml',
                           'execute:=true', f'use_sim_time:={simulated}')
    client.until(lambda: 'goal succeeded' in launch.output() or 'aborted' in launch.output())
    assert 'goal succeeded' in launch.output()
    state = client.joint_state()
    assert from_upright(state.position[1]) < 0.05
    assert (state.header.stamp.sec < 3600) == simulated
    client.until(lambda: 'finished cleanly' in launch.output())  # the sender of the goal
    time.sleep(1)  # Humble's launch hangs if interrupted while it clears a process away.
    # To launch alone, which passes it on: it can lose the status of a node that ends first.
    launch.popen.send_signal(signal.SIGINT)
    client.until(launch.ended)
    assert launch.output().count('finished cleanly') == 4


def test_policy_of_a_megabyte(client: Client) -> None:
    client.launch('planner.launch.py', f'params_file:={CARTPOLE}')
    client.await_graph()
    assert 'successful' in ros2('param', 'set', client.planner, 'output.period', '0.00018')
    policy = client.plan(start=hanging()).result.policy
    assert len(serialize_message(policy)) > 1 << 20
    assert client.latest_policy() == policy


def test_urdf_argument_replaces_the_model(client: Client) -> None:
    client.launch('planner.launch.py', f'params_file:={SHARE}/params/gazebo_cartpole.yaml',
                  f'urdf:={SHARE}/urdf/acrobot.urdf')
    done = client.plan(start=hanging())
    assert done.result.error_code == Plan.Result.INVALID_GOAL
    assert f'names joint "{JOINTS[0]}"' in done.result.error_msg


def test_description_from_its_topic(client: Client) -> None:
    launch = client.launch('planner.launch.py')
    assert client.plan(start=hanging()).result.error_code == Plan.Result.NO_MODEL
    client.latch(String(data=(SHARE / 'urdf/gazebo_cartpole.urdf').read_text()),
                 'robot_description')
    client.until(lambda: JOINTS[0] in launch.output())
    move = JointTrajectory(joint_names=JOINTS, points=[JointTrajectoryPoint(positions=[0.5, 0.0])])
    done = client.plan(start=hanging(), reference=move, horizon=3.0)
    assert list(done.result.policy.effort_limit) == [1000.0], done.result.error_msg


def test_missing_file_stops_the_launch(client: Client) -> None:
    launch = client.start('launch', 'ctilqr', 'planner.launch.py', 'params_file:=/no/such.yaml')
    client.until(launch.ended)
    assert launch.popen.returncode != 0 and '/no/such.yaml' in launch.output()

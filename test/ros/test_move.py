"""The Move action, collision objects and markers, through rclpy and the ros2 command."""

import math
from typing import Any

from action_msgs.msg import GoalStatus
from ament_index_python.packages import get_packages_with_prefixes
from ctilqr.action import Move, Plan
from ctilqr.msg import Policy
from geometry_msgs.msg import Point, Pose, PoseStamped
from harness import ARM, Client, ros2, SHARE
import pytest
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from visualization_msgs.msg import Marker, MarkerArray

TARGET = PoseStamped(pose=Pose(position=Point(x=0.4, y=0.2, z=0.4)))
RADIUS = 0.05  # of the ball that is put in the way
needs_objects = pytest.mark.skipif('moveit_msgs' not in get_packages_with_prefixes(),
                                   reason='moveit_msgs is not installed')


def drawn(arrays: list[MarkerArray], namespace: str) -> list[Marker]:
    """Return the latest markers of one namespace."""
    return [marker for array in arrays[-1:] for marker in array.markers if marker.ns == namespace]


def xyz(point: Point) -> tuple[float, float, float]:
    """Return a point's coordinates."""
    return point.x, point.y, point.z


def move(client: Client, **fields: Any) -> Any:
    """Send a goal to ~/move, and return its status and result."""
    client.until(client.mover.server_is_ready)
    handle = client.outcome(client.mover.send_goal_async(Move.Goal(**fields)))
    return client.outcome(handle.get_result_async())


@pytest.fixture
def arm(client: Client) -> Client:
    """Give a client of the planner, the tracker and a stand-in arm."""
    client.launch('cartpole_sim.launch.py', f'params_file:={ARM}', 'use_sim_time:=true')
    client.joint_state()
    return client


def test_preview_of_a_pose_is_returned_and_drawn(arm: Client) -> None:
    result = move(arm, mode=Move.Goal.PREVIEW, link='tool', pose=TARGET, free_orientation=True,
                  fastest=True, velocity_scaling=0.5).result
    policy, = result.policy
    assert result.duration == policy.time[-1] and result.final_positions == policy.position[-6:]
    assert all(abs(v) < 0.5 * 2.5 + 0.01 for v in policy.velocity[::6])

    arrays = arm.collect(MarkerArray, 'ilqr_node/markers')
    arm.until(lambda: drawn(arrays, 'preview'))
    end = drawn(arrays, 'preview')[0].points[-1]
    assert xyz(end) == pytest.approx((0.4, 0.2, 0.4), abs=0.002)
    assert 'tool' in {marker.header.frame_id for marker in drawn(arrays, 'links')}


def test_pose_needs_a_link(arm: Client) -> None:
    done = move(arm, pose=TARGET)
    assert done.status == GoalStatus.STATUS_ABORTED
    assert done.result.error_code == Move.Result.INVALID_GOAL and 'link' in done.result.error_msg


def test_move_replaces_a_plan(arm: Client) -> None:
    first = arm.send(mode=Plan.Goal.EXECUTE, horizon=20.0)
    assert move(arm, mode=Move.Goal.EXECUTE).status == GoalStatus.STATUS_SUCCEEDED
    assert arm.outcome(first.get_result_async()).result.error_code == Plan.Result.REPLACED


def test_result_prints_briefly(arm: Client) -> None:
    sent = ros2('action', 'send_goal', f'{arm.planner}/move', 'ctilqr/action/Move', '{mode: 2}')
    result = sent.partition('Result:')[2]
    assert 'SUCCEEDED' in result and 'policy: []' in result and result.count('\n') < 40


def test_configured_pose_behind_a_wall(client: Client) -> None:
    client.launch('cartpole_sim.launch.py', f'params_file:={SHARE}/params/arm_obstacles.yaml',
                  'use_sim_time:=true')
    client.joint_state()
    assert move(client, mode=Move.Goal.EXECUTE).status == GoalStatus.STATUS_SUCCEEDED
    arrays = client.collect(MarkerArray, 'ilqr_node/markers')
    client.until(lambda: drawn(arrays, 'plan'))
    assert xyz(drawn(arrays, 'plan')[0].points[-1]) == pytest.approx((0.57, 0.1, 0.25), abs=0.002)
    assert len(drawn(arrays, 'obstacles')) == 3


@needs_objects
def test_objects_from_the_command_line(arm: Client) -> None:
    def publish(message: str) -> None:
        ros2('topic', 'pub', '--once', f'{arm.namespace}/collision_object',
             'moveit_msgs/msg/CollisionObject', message)

    arrays = arm.collect(MarkerArray, 'ilqr_node/markers')
    publish('{id: can, pose: {position: {x: 0.4, y: 0.2, z: 0.4}}, '
            'primitives: [{type: 3, dimensions: [0.3, 0.05]}]}')
    arm.until(lambda: drawn(arrays, 'obstacles'))
    can, = drawn(arrays, 'obstacles')
    assert (can.type, can.scale.x, can.scale.z) == (Marker.CYLINDER, 0.1, 0.3)
    assert 'can' in move(arm, link='tool', pose=TARGET, free_orientation=True).result.error_msg

    publish('{id: can, operation: [1]}')
    arm.until(lambda: not drawn(arrays, 'obstacles'))


def obstruct(arm: Client, share: float) -> tuple[Any, Point]:
    """Execute, put a ball at a share of the tool's path, and return the outcome and the place."""
    from moveit_msgs.msg import CollisionObject
    from shape_msgs.msg import SolidPrimitive

    objects = arm.node.create_publisher(CollisionObject, 'collision_object', 1)
    arrays = arm.collect(MarkerArray, 'ilqr_node/markers')
    states = arm.collect(JointState, 'joint_states', qos_profile_sensor_data)
    arm.until(lambda: objects.get_subscription_count() and arrays and arm.mover.server_is_ready())
    handle = arm.outcome(arm.mover.send_goal_async(Move.Goal(mode=Move.Goal.EXECUTE, horizon=4.0)))
    arm.until(lambda: drawn(arrays, 'plan') and states and states[-1].position[0] > 0.05)
    path = drawn(arrays, 'plan')[0].points
    place = path[round(share * (len(path) - 1))]
    ball = SolidPrimitive(type=SolidPrimitive.SPHERE, dimensions=[RADIUS])
    objects.publish(CollisionObject(id='ball', pose=Pose(position=place), primitives=[ball]))
    return arm.outcome(handle.get_result_async()), place


@needs_objects
def test_execution_stops_and_goes_round_a_new_object(arm: Client) -> None:
    policies = arm.collect(Policy, 'ilqr_node/policy')
    done, ball = obstruct(arm, 0.6)
    assert done.status == GoalStatus.STATUS_SUCCEEDED and done.result.replans > 0
    assert any(not policy.time for policy in policies)
    arrays = arm.collect(MarkerArray, 'ilqr_node/markers')
    arm.until(lambda: drawn(arrays, 'plan'))
    assert all(math.dist(xyz(p), xyz(ball)) > RADIUS for p in drawn(arrays, 'plan')[0].points)


@needs_objects
def test_execution_names_an_object_on_its_target(arm: Client) -> None:
    done, _ = obstruct(arm, 1)
    assert done.status == GoalStatus.STATUS_ABORTED and '"ball"' in done.result.error_msg
    assert not arm.latest_policy().time

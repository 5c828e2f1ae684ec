"""The Move action, collision objects and markers, through rclpy and the ros2 command."""

from typing import Any

from action_msgs.msg import GoalStatus
from ament_index_python.packages import get_packages_with_prefixes
from ctilqr.action import Move, Plan
from geometry_msgs.msg import Point, Pose, PoseStamped
from harness import ARM, Client, ros2
import pytest
from visualization_msgs.msg import Marker, MarkerArray

TARGET = PoseStamped(pose=Pose(position=Point(x=0.4, y=0.2, z=0.4)))


def drawn(arrays: list[MarkerArray], namespace: str) -> list[Marker]:
    """Return the latest markers of one namespace."""
    return [marker for array in arrays[-1:] for marker in array.markers if marker.ns == namespace]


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
    assert (end.x, end.y, end.z) == pytest.approx((0.4, 0.2, 0.4), abs=0.002)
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


@pytest.mark.skipif('moveit_msgs' not in get_packages_with_prefixes(),
                    reason='moveit_msgs is not installed')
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

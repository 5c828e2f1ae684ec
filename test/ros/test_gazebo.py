"""The Gazebo launch file, with no window."""

import math

from control import needs
from harness import Client, JOINTS
import pytest

pytestmark = needs('forward_command_controller', 'gz_ros2_control', 'ros_gz_bridge', 'ros_gz_sim')


@pytest.mark.parametrize('tracker, follower', [(False, 'policy_controller'),
                                               (True, 'ilqr_tracker')])
def test_swings_up(root_client: Client, tracker: bool, follower: str) -> None:
    launch = root_client.start('launch', 'ctilqr', 'cartpole_gazebo.launch.py', 'execute:=true',
                               'gz_args:=-s -r empty.sdf', f'tracker:={tracker}')
    root_client.until(lambda: 'goal succeeded' in launch.output() or 'aborted' in launch.output())
    assert 'goal succeeded' in launch.output() and f'[{follower}]: following' in launch.output()
    assert math.cos(root_client.positions(JOINTS)[1]) < -0.999

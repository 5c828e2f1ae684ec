"""Start the planner, the tracker and a stand-in cart-pole."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource


def generate_launch_description() -> LaunchDescription:
    """Include planner.launch.py, whose other arguments apply here too."""
    share = Path(get_package_share_directory('ctilqr'))
    return LaunchDescription([
        DeclareLaunchArgument(
            'params_file', default_value=str(share / 'params/cartpole.yaml'),
            description='The robot and its goal. Any model will do.'),
        DeclareLaunchArgument(
            'tracker', default_value='true', description='Start ilqr_tracker.'),
        DeclareLaunchArgument(
            'stand_in', default_value='true', description='Start ilqr_sim.'),
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(share / 'launch/planner.launch.py'))),
    ])

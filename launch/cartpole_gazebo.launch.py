"""Start Gazebo with a cart-pole behind an effort controller, then the planner and tracker."""

from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch import LaunchContext, LaunchDescription
from launch.actions import (DeclareLaunchArgument, IncludeLaunchDescription,
                            RegisterEventHandler, Shutdown)
from launch.event_handlers import OnProcessExit
from launch.events.process import ProcessExited
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

# package.xml leaves these out, so that rosdep does not put Gazebo on every robot.
PACKAGES = {'controller_manager', 'effort_controllers', 'gz_ros2_control',
            'joint_state_broadcaster', 'robot_state_publisher', 'ros_gz_bridge', 'ros_gz_sim'}


def after(process: Node, step: str, action: Any) -> RegisterEventHandler:
    """Run action once process has succeeded, or end the launch if it fails."""
    def on_exit(event: ProcessExited, _: LaunchContext) -> Any:
        return action if event.returncode == 0 else Shutdown(reason=f'could not {step}')

    return RegisterEventHandler(OnProcessExit(target_action=process, on_exit=on_exit))


def generate_launch_description() -> LaunchDescription:
    """Start each part once the one that it needs is ready."""
    missing = PACKAGES - get_packages_with_prefixes().keys()
    if missing:
        raise RuntimeError('the Gazebo example needs these packages: ' + ' '.join(sorted(missing)))

    share = Path(get_package_share_directory('ctilqr'))
    description = (share / 'urdf/gazebo_cartpole.urdf').read_text().replace(
        '<parameters>../', f'<parameters>{escape(str(share))}/')

    gazebo = IncludeLaunchDescription(PythonLaunchDescriptionSource(
        str(Path(get_package_share_directory('ros_gz_sim'), 'launch/gz_sim.launch.py'))))
    clock = Node(package='ros_gz_bridge', executable='parameter_bridge', output='screen',
                 arguments=['/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock'])
    state_publisher = Node(
        package='robot_state_publisher', executable='robot_state_publisher', output='screen',
        parameters=[{'robot_description': ParameterValue(description, value_type=str),
                     'use_sim_time': True}])
    robot = Node(package='ros_gz_sim', executable='create', output='screen',
                 arguments=['-topic', 'robot_description', '-name', 'cartpole'])
    controllers = Node(
        package='controller_manager', executable='spawner', output='screen',
        arguments=['joint_state_broadcaster', 'effort_controller',
                   '--param-file', str(share / 'launch/gazebo_controllers.yaml')])
    planner = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(share / 'launch/planner.launch.py')),
        launch_arguments=[('tracker', 'true'), ('use_sim_time', 'true')])

    return LaunchDescription([
        DeclareLaunchArgument(
            'params_file', default_value=str(share / 'params/gazebo_cartpole.yaml'),
            description="The planner's and the tracker's parameters."),
        DeclareLaunchArgument(
            'execute', default_value='false',
            description='Swing up as soon as the controllers are active.'),
        DeclareLaunchArgument(
            'gz_args', default_value='-r empty.sdf',
            description="Gazebo's arguments. Add -s to run without a window."),
        after(robot, 'create the robot', controllers),
        after(controllers, 'start the controllers', planner),
        gazebo, clock, state_publisher, robot,
    ])

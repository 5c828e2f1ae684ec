"""Start Gazebo with a cart-pole under ros2_control, then its controllers and the planner."""

from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from ament_index_python.resources import has_resource
from launch import LaunchContext, LaunchDescription
from launch.actions import (DeclareLaunchArgument, ExecuteProcess, IncludeLaunchDescription,
                            LogInfo, OpaqueFunction, RegisterEventHandler, Shutdown)
from launch.conditions import IfCondition
from launch.event_handlers import OnProcessExit
from launch.events.process import ProcessExited
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

# package.xml leaves these out, so that rosdep does not put Gazebo on every robot.
PACKAGES = {'controller_manager', 'forward_command_controller', 'gz_ros2_control',
            'joint_state_broadcaster', 'robot_state_publisher', 'ros2topic', 'ros_gz_bridge',
            'ros_gz_sim'}


def after(process: ExecuteProcess, step: str, action: Any) -> RegisterEventHandler:
    """Run action once process has succeeded, or end the launch if it fails."""
    def on_exit(event: ProcessExited, _: LaunchContext) -> Any:
        return action if event.returncode == 0 else Shutdown(reason=f'could not {step}')

    return RegisterEventHandler(OnProcessExit(target_action=process, on_exit=on_exit))


def follower(context: LaunchContext) -> str:
    """Return the name of the controller that is to command the cart."""
    if IfCondition(LaunchConfiguration('tracker')).evaluate(context):
        return 'effort_controller'
    if not has_resource('controller_interface__pluginlib__plugin', 'ctilqr'):
        raise RuntimeError('ctilqr was built without ctilqr/PolicyController: build it again with '
                           '--cmake-force-configure, or launch with tracker:=true')
    return 'policy_controller'


def start(context: LaunchContext) -> list[Any]:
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
    # Controllers cannot be activated while the simulation is paused.
    running = ExecuteProcess(name='wait_for_clock', output='log', cmd=[
        'ros2', 'topic', 'echo', '--once', '--no-daemon', '--qos-reliability', 'best_effort',
        '--filter', 'm.clock.sec + m.clock.nanosec > 0', '/clock', 'rosgraph_msgs/msg/Clock'])
    waiting = LogInfo(msg='Waiting for the simulation to run. If it is paused, press play.')
    planner = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(share / 'launch/planner.launch.py')),
        launch_arguments=[('controllers', 'joint_state_broadcaster ' + follower(context)),
                          ('controllers_file', str(share / 'launch/gazebo_controllers.yaml')),
                          ('use_sim_time', 'true')])
    return [after(robot, 'create the robot', [waiting, running]),
            after(running, 'read the clock', planner),
            gazebo, clock, state_publisher, robot]


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, then start the simulation."""
    share = Path(get_package_share_directory('ctilqr'))
    return LaunchDescription([
        DeclareLaunchArgument(
            'params_file', default_value=str(share / 'params/gazebo_cartpole.yaml'),
            description="The parameters of the planner, and of ilqr_tracker."),
        DeclareLaunchArgument(
            'tracker', default_value='false',
            description='Follow plans with ilqr_tracker, in place of ctilqr/PolicyController.'),
        DeclareLaunchArgument(
            'execute', default_value='false',
            description='Swing up as soon as the controllers are active.'),
        DeclareLaunchArgument(
            'gz_args', default_value='-r empty.sdf',
            description="Gazebo's arguments. Add -s for no window, or drop -r to start paused."),
        OpaqueFunction(function=start),
    ])

"""Start an arm on ros2_control's mock hardware, and a planner that drives its controller."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

# package.xml leaves these out, as the planner does not need them.
PACKAGES = {'controller_manager', 'joint_state_broadcaster', 'joint_trajectory_controller',
            'robot_state_publisher'}


def generate_launch_description() -> LaunchDescription:
    """Include planner.launch.py, whose other arguments apply here too."""
    missing = PACKAGES - get_packages_with_prefixes().keys()
    if missing:
        raise RuntimeError('the mock arm needs these packages: ' + ' '.join(sorted(missing)))

    share = Path(get_package_share_directory('ctilqr'))
    namespace = LaunchConfiguration('namespace')
    description = ParameterValue((share / 'urdf/arm.urdf').read_text(), value_type=str)
    return LaunchDescription([
        DeclareLaunchArgument(
            'params_file', default_value=str(share / 'params/arm.yaml'),
            description="The planner's parameters, for urdf/arm.urdf."),
        DeclareLaunchArgument(
            'controllers_file', default_value=str(share / 'launch/arm_controllers.yaml'),
            description="ros2_control's parameters, with an arm_controller."),
        DeclareLaunchArgument(
            'namespace', default_value='', description='The namespace of all the nodes.'),
        Node(package='robot_state_publisher', executable='robot_state_publisher', output='screen',
             namespace=namespace, parameters=[{'robot_description': description}]),
        Node(package='controller_manager', executable='ros2_control_node', output='screen',
             namespace=namespace, parameters=[LaunchConfiguration('controllers_file')],
             remappings=[('~/robot_description', 'robot_description')]),  # for Humble
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(share / 'launch/planner.launch.py')),
            launch_arguments=[
                ('controllers', 'joint_state_broadcaster arm_controller'),
                ('follow_joint_trajectory', 'arm_controller/follow_joint_trajectory')]),
    ])

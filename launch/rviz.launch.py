"""Show the robot, its plans and its obstacles in RViz, beside a planner that is running."""

from pathlib import Path
from xml.etree import ElementTree

from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

# The name, default and description of each argument.
ARGUMENTS = [
    ('urdf', '', 'A URDF file, for which to start robot_state_publisher. '
                 'Leave it out if the robot runs its own.'),
    ('frame', '', "RViz's fixed frame. By default the root link of urdf, or else world."),
    ('namespace', '', "The planner's namespace."),
    ('joint_states', 'joint_states', "The topic of the robot's joint states."),
    ('use_sim_time', 'false', 'Follow /clock.'),
]


def root_link(description: str) -> str:
    """Return the link of a URDF that is the child of no joint."""
    robot = ElementTree.fromstring(description)
    children = {child.get('link') for child in robot.findall('joint/child')}
    links = (link.attrib['name'] for link in robot.findall('link'))
    return next((link for link in links if link not in children), '')


def start(context: LaunchContext) -> list[Node]:
    """Return RViz, and robot_state_publisher if there is a URDF."""
    given = {name: LaunchConfiguration(name).perform(context) for name, _, _ in ARGUMENTS}
    namespace, frame = given['namespace'] or None, given['frame']
    clock = {'use_sim_time': IfCondition(given['use_sim_time']).evaluate(context)}
    nodes = []
    if given['urdf']:
        description = Path(given['urdf']).expanduser().read_text()
        frame = frame or root_link(description)
        nodes.append(Node(
            package='robot_state_publisher', executable='robot_state_publisher',
            namespace=namespace, remappings=[('joint_states', given['joint_states'])],
            parameters=[{'robot_description': ParameterValue(description, value_type=str),
                         **clock}]))
    layout = Path(get_package_share_directory('ctilqr'), 'launch/planner.rviz')
    nodes.append(Node(package='rviz2', executable='rviz2', namespace=namespace, parameters=[clock],
                      arguments=['-d', str(layout), '-f', frame or 'world']))
    return nodes


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, then start the nodes."""
    declared = [DeclareLaunchArgument(name, default_value=default, description=description)
                for name, default, description in ARGUMENTS]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])

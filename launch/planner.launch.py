"""Start the planner for your own robot, and whatever is to follow its plans."""

from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.events.process import ProcessExited
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

# The name, default and description of each argument.
ARGUMENTS = [
    ('params_file', '', 'A ROS 2 parameter file for the nodes.'),
    ('urdf', '', 'A URDF file. Without one here or in params_file, '
                 'the planner waits for the robot_description topic.'),
    ('namespace', '', 'The namespace of the nodes and their topics.'),
    ('joint_states', 'joint_states', "The topic of the robot's joint states."),
    ('controllers', '', 'ros2_control controllers to activate first, separated by spaces.'),
    ('controllers_file', '', "Those controllers' parameter file."),
    ('follow_joint_trajectory', '', "A trajectory controller's action, to which plans are sent."),
    ('tracker', 'false', 'Start ilqr_tracker too, which sends efforts to the robot.'),
    ('commands', 'effort_controller/commands', "The effort controller's topic."),
    ('stand_in', 'false', 'Start ilqr_sim too, in place of a robot.'),
    ('execute', 'false', 'Send the configured goal at once, in execute mode.'),
    ('use_sim_time', '', 'Follow /clock, which a stand-in then publishes: true or false. '
                         'By default, as params_file says.'),
    ('log_level', 'info', 'debug, info, warn, error or fatal.'),
]


def start(context: LaunchContext) -> list[Any]:
    """Return the processes that the arguments ask for."""
    given = {name: LaunchConfiguration(name).perform(context) for name, _, _ in ARGUMENTS}

    def file(argument: str) -> str:
        # launch_ros would only warn of a missing parameter file, and go on without it.
        path = Path(given[argument]).expanduser().absolute()
        if not path.is_file():
            raise FileNotFoundError(f'{argument}: there is no file {path}')
        return str(path)

    def enabled(argument: str) -> bool:
        return bool(IfCondition(given[argument]).evaluate(context))

    parameters: list[Any] = []
    if given['params_file']:
        parameters.append(file('params_file'))
    if given['urdf']:
        parameters.append({'model.type': 'urdf', 'model.urdf': file('urdf')})
    if given['follow_joint_trajectory']:
        parameters.append({'output.follow_joint_trajectory': given['follow_joint_trajectory']})
    if given['use_sim_time']:
        simulated = enabled('use_sim_time')
        parameters.append({'use_sim_time': simulated, 'sim.publish_clock': simulated})

    wanted = {'ilqr_node': True, 'ilqr_tracker': enabled('tracker'),
              'ilqr_sim': enabled('stand_in')}
    processes = [
        Node(package='ctilqr', executable=name, name=name, namespace=given['namespace'] or None,
             parameters=parameters, output='screen',
             remappings=[('joint_states', given['joint_states']),
                         ('effort_controller/commands', given['commands'])],
             ros_arguments=['--log-level', given['log_level']])
        for name in wanted if wanted[name]]
    if enabled('execute'):
        pushed = context.launch_configurations.get('ros_namespace', '')
        action = str(Path('/', pushed, given['namespace'], 'ilqr_node/plan'))
        processes.append(ExecuteProcess(
            name='goal', output='log',
            cmd=['ros2', 'action', 'send_goal', action, 'ctilqr/action/Plan', '{mode: 2}']))
    if not given['controllers']:
        return processes

    def proceed(event: ProcessExited, _: LaunchContext) -> list[Any]:
        failure = Shutdown(reason='could not start the controllers')
        return processes if event.returncode == 0 else [failure]

    options = ['--param-file', file('controllers_file')] if given['controllers_file'] else []
    return [Node(package='controller_manager', executable='spawner', output='screen',
                 namespace=given['namespace'] or None, on_exit=proceed,
                 arguments=[*given['controllers'].split(), *options])]


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, then start the nodes."""
    return LaunchDescription([
        *(DeclareLaunchArgument(name, default_value=default, description=description)
          for name, default, description in ARGUMENTS),
        OpaqueFunction(function=start),
    ])

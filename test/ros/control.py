"""Starts ros2_control for a test, and switches its controllers."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ament_index_python.packages import get_packages_with_prefixes
from harness import Client, SHARE
import pytest
import yaml  # type: ignore

ARM_JOINTS = ['shoulder_pan', 'shoulder_lift', 'elbow', 'wrist_roll', 'wrist_pitch', 'tool_roll']
ARM_START = [0.0, 0.3, 0.8, 0.0, 0.5, 0.0]
ARM_GOAL = [1.5, 0.9, 0.6, -0.8, 1.2, 1.0]


def needs(*packages: str) -> Any:
    """Return a mark that skips a test unless the packages are installed."""
    missing = set(packages) - get_packages_with_prefixes().keys()
    return pytest.mark.skipif(bool(missing), reason=f'{sorted(missing)} are not installed')


def write_parameters(file: Path, nodes: dict[str, dict[str, Any]]) -> str:
    """Write the parameters of nodes in any namespace, and return the file's name."""
    file.write_text(yaml.safe_dump(
        {f'/**/{name}': {'ros__parameters': values} for name, values in nodes.items()}))
    return str(file)


def simulated(urdf: Path, start: list[float]) -> str:
    """Return a description with its hardware replaced by a simulation."""
    robot = ElementTree.parse(urdf).getroot()

    def param(parent: ElementTree.Element, name: str, value: object) -> None:
        ElementTree.SubElement(parent, 'param', name=name).text = str(value)

    hardware, = robot.findall('ros2_control/hardware')
    hardware.clear()
    ElementTree.SubElement(hardware, 'plugin').text = 'ctilqr_test_hardware/Chain'
    param(hardware, 'urdf', urdf)
    param(hardware, 'tip', robot.findall('link')[-1].get('name'))
    for joint, position, dynamics in zip(robot.findall('ros2_control/joint'), start,
                                         robot.findall('joint/dynamics')):
        for unused in (*joint.findall('command_interface[@name="position"]'),
                       *joint.findall('state_interface[@name="effort"]')):
            joint.remove(unused)
        param(joint, 'start', position)
        param(joint, 'damping', dynamics.get('damping'))
    return ElementTree.tostring(robot, encoding='unicode')


def start_robot(client: Client, folder: Path, urdf: str, start: list[float],
                controller: dict[str, Any], rate: int = 500) -> tuple[Any, str]:
    """Start a simulated robot. Return its controller manager, and the controllers' file."""
    file = write_parameters(folder / 'controllers.yaml', {
        'robot_state_publisher': {'robot_description': simulated(SHARE / 'urdf' / urdf, start)},
        'controller_manager': {
            'update_rate': rate,
            'joint_state_broadcaster': {'type': 'joint_state_broadcaster/JointStateBroadcaster'},
            'policy_controller': {'type': 'ctilqr/PolicyController'}},
        'policy_controller': controller})
    options = ['--ros-args', '--params-file', file, '-r', '~/robot_description:=robot_description']
    client.run('robot_state_publisher', 'robot_state_publisher', *options[:3])
    return client.run('controller_manager', 'ros2_control_node', *options), file


def switch(client: Client, **request: list[str]) -> None:
    """Activate or deactivate controllers."""
    from controller_manager_msgs.srv import SwitchController

    service = client.node.create_client(SwitchController, 'controller_manager/switch_controller')
    client.until(service.service_is_ready)
    assert client.outcome(service.call_async(SwitchController.Request(strictness=2, **request))).ok

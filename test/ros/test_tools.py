"""The ros2 command line against the node, and rcl against the shipped files."""

import os
from pathlib import Path
import subprocess

from ctilqr.msg import Policy
from harness import CARTPOLE, Client, hanging, JOINTS, ros2, SHARE
import pytest
from rcl_interfaces.msg import Log
import rclpy
from sensor_msgs.msg import JointState

PARAMETER_FILES = [*sorted(SHARE.glob('params/*.yaml')), *SHARE.glob('launch/*.yaml')]


@pytest.mark.parametrize('file', PARAMETER_FILES, ids=lambda file: file.name)
def test_rcl_reads(file: Path) -> None:
    name, key = 'ilqr_node', 'model.type'
    if file.parent.name == 'launch':
        name, key = 'controller_manager', 'update_rate'
    node = rclpy.create_node(name, cli_args=['--ros-args', '--params-file', str(file)],
                             automatically_declare_parameters_from_overrides=True)
    try:
        assert node.get_parameter(key).value
    finally:
        node.destroy_node()


@pytest.mark.parametrize('file', ['planner', 'cartpole_sim', 'rviz'])
def test_launch_arguments_are_shown(file: str) -> None:
    shown = ros2('launch', 'ctilqr', f'{file}.launch.py', '--show-args')
    assert "'urdf'" in shown and "'namespace'" in shown
    assert 'no description given' not in shown


def test_command_line_is_on_the_path() -> None:
    assert JOINTS[0] in subprocess.check_output(['ilqr', 'check', CARTPOLE], text=True)


@pytest.mark.skipif(os.environ['ROS_DISTRO'] == 'humble', reason='Humble has no type hashes')
def test_type_hashes_are_those_of_ros(client: Client) -> None:
    client.launch('planner.launch.py', f'params_file:={CARTPOLE}')
    for kind, name in (Policy, 'ilqr_node/policy'), (JointState, 'joint_states'):
        client.collect(kind, name)
        topic, node = f'{client.namespace}/{name}', client.node

        def hashes() -> list[str]:
            return [str(endpoint.topic_type_hash) for endpoint in (
                *node.get_publishers_info_by_topic(topic),
                *node.get_subscriptions_info_by_topic(topic))]

        client.until(lambda: len(hashes()) == 2)
        ours, theirs = hashes()
        assert ours == theirs and ours.startswith('RIHS01_')


def test_graph_and_topics(client: Client) -> None:
    client.launch('planner.launch.py', f'params_file:={CARTPOLE}')
    client.await_graph()
    info = ros2('node', 'info', client.planner)
    for line in [f'{client.namespace}/joint_states: sensor_msgs/msg/JointState',
                 f'{client.planner}/policy: ctilqr/msg/Policy',
                 f'{client.planner}/markers: visualization_msgs/msg/MarkerArray',
                 f'{client.planner}/move: ctilqr/action/Move',
                 f'{client.planner}/plan: ctilqr/action/Plan']:
        assert line in info
    assert 'Action servers: 1' in ros2('action', 'info', f'{client.planner}/plan')

    sent = ros2('action', 'send_goal', f'{client.planner}/plan', 'ctilqr/action/Plan',
                f'{{start: {{name: {JOINTS}, position: [0.0, 0.0]}}}}')
    assert 'status: SUCCEEDED' in sent
    assert JOINTS[1] in ros2('topic', 'echo', '--once', '--qos-durability', 'transient_local',
                             '--qos-reliability', 'reliable', f'{client.planner}/policy')


def test_parameters(client: Client, tmp_path: Path) -> None:
    client.launch('planner.launch.py', f'params_file:={CARTPOLE}')
    client.await_graph()

    def param(verb: str, *arguments: str) -> str:
        return ros2('param', verb, client.planner, *arguments)

    assert 'horizon' in param('list').split()
    assert 'Type: double' in param('describe', 'horizon')
    saved = tmp_path / 'saved.yaml'
    saved.write_text(param('dump'))

    assert 'failed' in param('set', 'horizon', '-1.0')
    assert 'successful' in param('set', 'horizon', '2.5')
    assert 'value is: 2.5' in param('get', 'horizon')
    assert client.plan(start=hanging()).result.policy.time[-1] == 2.5

    assert 'failed' not in param('load', str(saved))
    assert client.plan(start=hanging()).result.policy.time[-1] == 2.0


def test_rosout_obeys_the_log_level(client: Client) -> None:
    logs = client.collect(Log, '/rosout')
    client.launch('planner.launch.py', f'params_file:={CARTPOLE}', 'log_level:=warn')
    client.plan(start=hanging())
    client.plan(mode=9)
    name = client.planner[1:].replace('/', '.')
    client.until(lambda: any(log.name == name and 'mode 9' in log.msg for log in logs))
    assert {log.level for log in logs if log.name == name} == {30}

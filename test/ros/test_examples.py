"""The rclpy client and the behaviour tree in examples/."""

import math
from pathlib import Path
import runpy

from ament_index_python.packages import get_package_prefix, get_packages_with_prefixes
from ctilqr.msg import Policy
from harness import ARM, CARTPOLE, Client, hanging, SHARE
import numpy as np
import pytest

needs_trees = pytest.mark.skipif('ctilqr_behavior_tree' not in get_packages_with_prefixes(),
                                 reason='BehaviorTree.ROS2 is not installed')
ERROR_PORTS = 'error_code="{error_code}" error_msg="{error_msg}"'


def run_tree(client: Client, folder: Path, node: str) -> str:
    """Run the tree that has this XML as its top node, and return what it printed."""
    file = folder / 'tree.xml'
    file.write_text(f'<root BTCPP_format="4"><BehaviorTree ID="Test">{node}</BehaviorTree></root>')
    tree = client.run('ctilqr_behavior_tree', 'run_tree', str(file))
    client.until(tree.ended)
    return tree.output()


def test_policy_client_runs(client: Client) -> None:
    client.launch('cartpole_sim.launch.py')
    client.joint_state()
    example = client.run('ctilqr', 'policy_client.py')
    client.until(example.ended)
    assert example.popen.returncode == 0 and example.output().count('on the plan') == 5


def test_policy_client_balances_the_pole(client: Client) -> None:
    """Its control law drives the cart-pole's equations, from a start that is off the plan."""
    example = runpy.run_path(f"{get_package_prefix('ctilqr')}/lib/ctilqr/policy_client.py")
    client.launch('planner.launch.py', f'params_file:={SHARE}/params/gazebo_cartpole.yaml')
    policy = client.plan(start=hanging()).result.policy
    q, v, step = np.array([0.05, 0.05]), np.zeros(2), 0.002
    for t in np.arange(0, policy.time[-1] + 3, step):
        force, = example['control'](policy, t, np.concatenate([q, v]))
        sin, cos = math.sin(q[1]), math.cos(q[1])
        v += step * np.linalg.solve(
            [[11, -0.5 * cos], [-0.5 * cos, 0.336667]],
            [force - 0.3 * v[0] - 0.5 * sin * v[1] ** 2, -0.1 * v[1] - 0.5 * 9.81 * sin])
        q += step * v
    assert abs(math.remainder(q[1] - math.pi, math.tau)) < 0.02 and abs(q[0]) < 0.05


@needs_trees
def test_tree_retries_and_swings_up(client: Client) -> None:
    """The first attempt fails, as the robot starts only after it."""
    launch = client.launch('cartpole_sim.launch.py', 'stand_in:=false')
    tree = client.run('ctilqr_behavior_tree', 'run_tree')
    client.until(lambda: 'goal aborted' in launch.output())
    client.run('ctilqr', 'ilqr_sim', '--ros-args', '--params-file', CARTPOLE)
    client.until(tree.ended)
    assert tree.popen.returncode == 0
    assert math.cos(client.joint_state().position[1]) < -0.99


@needs_trees
def test_tree_reaches_and_returns(client: Client) -> None:
    client.launch('cartpole_sim.launch.py', f'params_file:={ARM}', 'use_sim_time:=true')
    home = list(client.joint_state().position)
    share = Path(get_package_prefix('ctilqr_behavior_tree'), 'share/ctilqr_behavior_tree')
    tree = client.run('ctilqr_behavior_tree', 'run_tree', str(share / 'reach.xml'))
    client.until(tree.ended)
    assert tree.popen.returncode == 0
    assert list(client.joint_state().position) == pytest.approx(home, abs=0.05)


@needs_trees
def test_interrupted_tree_cancels_its_goal(client: Client) -> None:
    client.launch('cartpole_sim.launch.py')
    policies = client.collect(Policy, 'ilqr_node/policy')
    tree = client.run('ctilqr_behavior_tree', 'run_tree')
    client.until(lambda: policies)
    tree.interrupt()
    client.until(lambda: not policies[-1].time)


@needs_trees
def test_tree_ports(client: Client, tmp_path: Path) -> None:
    client.launch('cartpole_sim.launch.py', 'tracker:=false')
    client.joint_state()

    def run(ports: str) -> str:
        return run_tree(client, tmp_path, f'<Plan mode="publish" {ERROR_PORTS} {ports}/>')

    assert 'error 8101: positions' in run('positions="{misspelt}"')
    assert 'SUCCESS' in run('joints="slider_to_cart;cart_to_pendulum" positions="0.4;0" '
                            'horizon="1.5"')
    policy = client.latest_policy()
    assert policy.time[-1] == 1.5 and policy.position[-2] == pytest.approx(0.4, abs=0.05)


@needs_trees
def test_move_node_ports(client: Client, tmp_path: Path) -> None:
    client.launch('cartpole_sim.launch.py', f'params_file:={ARM}', 'tracker:=false')
    client.joint_state()

    def run(ports: str, check: str = 'true') -> str:
        return run_tree(client, tmp_path, f"""
            <Sequence>
              <Move mode="preview" duration="{{duration}}" {ERROR_PORTS} {ports}/>
              <ScriptCondition code="{check}"/>
            </Sequence>""")

    assert 'error 8101: pose has 2 numbers' in run('link="tool" pose="0.4;0.2"')
    assert 'error 8101: pose is given' in run('pose="0.4;0.2;0.4"')
    pose = 'link="tool" pose="0.4;0.2;0.4" '
    assert 'FAILURE' in run(pose + 'frame="tool"')
    output = run(pose + 'frame="base" horizon="1.5"', 'duration == 1.5')
    assert 'SUCCESS' in output and 'FAILURE' not in output

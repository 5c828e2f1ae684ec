"""An rclpy client of ilqr_node, which can also start launch files and commands."""

from contextlib import ExitStack, suppress
import math
import os
from pathlib import Path
import re
import signal
import subprocess
import tempfile
import time
from typing import Any, Callable

from ament_index_python.packages import get_package_share_directory
from ctilqr.action import Move, Plan
from ctilqr.msg import Policy
import rclpy
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, qos_profile_sensor_data, QoSProfile
from sensor_msgs.msg import JointState

TIMEOUT = 60.0
SHARE = Path(get_package_share_directory('ctilqr'))
ARM = str(SHARE / 'params/arm.yaml')
CARTPOLE = str(SHARE / 'params/cartpole.yaml')
JOINTS = ['slider_to_cart', 'cart_to_pendulum']
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# What ROS says of being confined to loopback.
REMARKS = re.compile('(?i).*(multicast-capable|localhost_only).*')


def hanging() -> JointState:
    """Return the cart-pole's state at rest."""
    return JointState(name=JOINTS, position=[0.0, 0.0], velocity=[0.0, 0.0])


def ros2(*arguments: str, may_fail: bool = False) -> str:
    """Run a ros2 command, and return all that it printed."""
    done = subprocess.run(['ros2', *arguments], capture_output=True, text=True, timeout=TIMEOUT)
    output = done.stdout + REMARKS.sub('', done.stderr)
    assert may_fail or done.returncode == 0, output
    return output


class Process:
    """A ros2 command in the background, in a process group of its own."""

    def __init__(self, *arguments: str) -> None:
        self.log = tempfile.TemporaryFile()
        self.popen = subprocess.Popen(['ros2', *arguments], stdin=subprocess.DEVNULL,
                                      stdout=self.log, stderr=self.log, start_new_session=True)

    def output(self) -> str:
        """Return what it has printed so far."""
        return os.pread(self.log.fileno(), 1 << 24, 0).decode(errors='replace')

    def ended(self) -> bool:
        """Say whether it has ended."""
        return self.popen.poll() is not None

    def kill(self, node: str, gently: bool = False) -> None:
        """End one of the nodes that this launch has started."""
        pid, = re.findall(rf'\[{node}-\d+\]: process started with pid \[(\d+)\]', self.output())
        os.kill(int(pid), signal.SIGINT if gently else signal.SIGKILL)

    def interrupt(self) -> None:
        """Do as Ctrl-C would, and wait for the end."""
        if not self.ended():
            os.killpg(self.popen.pid, signal.SIGINT)
        self.popen.wait(TIMEOUT)

    def close(self) -> None:
        """End it by any means. pytest shows what it printed if the test failed."""
        try:
            self.interrupt()
        finally:
            with suppress(ProcessLookupError):
                os.killpg(self.popen.pid, signal.SIGKILL)
            print(self.output())
            self.log.close()


class Client:
    """A node in the planner's namespace."""

    def __init__(self, namespace: str, stack: ExitStack) -> None:
        self.namespace, self.stack = namespace, stack
        self.planner = f'{namespace}/ilqr_node'
        self.node = rclpy.create_node('client', namespace=namespace)
        stack.callback(self.node.destroy_node)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.action = ActionClient(self.node, Plan, 'ilqr_node/plan')
        stack.callback(self.action.destroy)
        self.mover = ActionClient(self.node, Move, 'ilqr_node/move')
        stack.callback(self.mover.destroy)
        self.feedback: list[Any] = []

    def start(self, *arguments: str) -> Process:
        """Start a ros2 command that ends with the test."""
        process = Process(*arguments)
        self.stack.callback(process.close)
        return process

    def run(self, package: str, program: str, *arguments: str) -> Process:
        """Start a program in this namespace."""
        return self.start('run', package, program, *arguments,
                          '--ros-args', '-r', f'__ns:={self.namespace}')

    def launch(self, file: str, *arguments: str) -> Process:
        """Start a launch file in this namespace, and wait for the planner."""
        process = self.start('launch', 'ctilqr', file, f'namespace:={self.namespace}', *arguments)
        self.until(lambda: process.ended() or self.action.server_is_ready())
        assert not process.ended()
        return process

    def until(self, condition: Callable[[], object]) -> None:
        """Spin until the condition holds."""
        deadline = time.monotonic() + TIMEOUT
        while not condition():
            assert time.monotonic() < deadline, 'timed out'
            self.executor.spin_once(timeout_sec=0.02)

    def outcome(self, future: Any) -> Any:
        """Spin until a future has its result."""
        self.until(future.done)
        return future.result()

    def send(self, **fields: Any) -> Any:
        """Send a goal, which must be accepted, and return its handle."""
        handle = self.outcome(self.action.send_goal_async(
            Plan.Goal(**fields), feedback_callback=lambda m: self.feedback.append(m.feedback)))
        assert handle.accepted
        return handle

    def plan(self, **fields: Any) -> Any:
        """Send a goal, and return its status and result."""
        return self.outcome(self.send(**fields).get_result_async())

    def begin_execution(self, horizon: float) -> Any:
        """Execute the configured goal, and return its handle a second into the motion."""
        self.feedback.clear()
        handle = self.send(mode=Plan.Goal.EXECUTE, horizon=horizon)
        self.until(lambda: any(f.elapsed > 1 for f in self.feedback))
        return handle

    def collect(self, kind: type, topic: str, qos: QoSProfile = LATCHED) -> list[Any]:
        """Subscribe, and return the list that the messages go into."""
        messages: list[Any] = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def latest_policy(self) -> Policy:
        """Subscribe late, and return the latched policy."""
        policies = self.collect(Policy, 'ilqr_node/policy')
        self.until(lambda: policies)
        return policies[-1]

    def joint_state(self) -> JointState:
        """Return the next joint state."""
        states = self.collect(JointState, 'joint_states', qos_profile_sensor_data)
        self.until(lambda: states)
        self.node.destroy_subscription(list(self.node.subscriptions)[-1])
        return states[-1]

    def positions(self, joints: list[str]) -> list[float]:
        """Return the named joints' next positions."""
        state = self.joint_state()
        return [state.position[state.name.index(joint)] for joint in joints]

    def stands_at(self, joints: list[str]) -> list[float]:
        """Wait until the joints have all but kept their places for a second, and return those."""
        places = [self.positions(joints)]

        def still() -> bool:
            time.sleep(0.25)
            places.append(self.positions(joints))
            return len(places) > 4 and all(math.dist(p, places[-1]) < 0.001 for p in places[-5:])

        self.until(still)
        return places[-1]

    def latch(self, message: Any, topic: str) -> None:
        """Publish a message for subscribers present and future."""
        self.node.create_publisher(type(message), topic, LATCHED).publish(message)

    def await_graph(self) -> None:
        """Wait until the ros2 command's daemon has discovered the planner's action."""
        ros2('daemon', 'start')

        def known() -> bool:
            info = ros2('node', 'info', self.planner, may_fail=True)
            print(info)  # shown if the test fails
            return 'action/Plan' in info

        self.until(known)

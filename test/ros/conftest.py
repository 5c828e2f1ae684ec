"""Fixtures that keep every test on loopback, in a DDS domain of its own."""

from contextlib import ExitStack, suppress
import itertools
import os
import socket
import subprocess
from typing import Iterator

from harness import Client
import pytest
import rclpy

NAMESPACES = (f'/test{number}/robot' for number in itertools.count())


def bind(port: int) -> socket.socket:
    """Take a UDP port on loopback, or raise OSError."""
    with ExitStack() as stack:
        udp = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        udp.bind(('127.0.0.1', port))
        stack.pop_all()
    return udp


def reserve_domain() -> tuple[int, socket.socket]:
    """Return an idle domain, and the socket that keeps other test runs out of it."""
    for domain in range(50, 20, -1):
        base = 7400 + 250 * domain
        with suppress(OSError):
            bind(base).close()  # discovery by multicast
            bind(base + 10).close()  # the first participant
            socket.create_server(('127.0.0.1', 11511 + domain)).close()  # a leftover ros2 daemon
            return domain, bind(base + 9)  # unused by DDS
    raise RuntimeError('found no idle DDS domain')


@pytest.fixture(scope='session', autouse=True)
def isolation() -> Iterator[None]:
    """Confine this process and its children, so that none can command a real robot."""
    domain, reservation = reserve_domain()
    for name in ('ROS_STATIC_PEERS', 'ROS_DISCOVERY_SERVER', 'ROS_SECURITY_ENABLE',
                 'CYCLONEDDS_URI', 'FASTRTPS_DEFAULT_PROFILES_FILE',
                 'FASTDDS_DEFAULT_PROFILES_FILE', 'ROS2_EASY_MODE'):
        os.environ.pop(name, None)
    os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_LOCALHOST_ONLY='1',
                      ROS_AUTOMATIC_DISCOVERY_RANGE='LOCALHOST', PYTHONUNBUFFERED='1')
    for gazebo in 'GZ', 'IGN':
        os.environ.update({f'{gazebo}_IP': '127.0.0.1', f'{gazebo}_PARTITION': f'test{domain}'})
    with reservation:
        rclpy.init()
        yield
        rclpy.shutdown()
        subprocess.run(['ros2', 'daemon', 'stop'], check=False, capture_output=True)


@pytest.fixture
def client() -> Iterator[Client]:
    """Give a client in a fresh namespace, and stop whatever it has started."""
    with ExitStack() as stack:
        yield Client(next(NAMESPACES), stack)


@pytest.fixture
def root_client() -> Iterator[Client]:
    """Give a client in no namespace."""
    with ExitStack() as stack:
        yield Client('', stack)

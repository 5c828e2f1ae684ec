#!/bin/bash
# Builds ctilqr with colcon in DIRECTORY, once for each transport, and tests each
# build with clients on each middleware that is installed. PYTEST_ADDOPTS selects tests.
set -eo pipefail

if [[ $# != 1 ]]; then
  echo "usage: $0 DIRECTORY" >&2
  exit 2
fi
if [[ -z $ROS_DISTRO ]] || ! command -v colcon ros2 > /dev/null; then
  echo "$0: source a ROS 2 environment that has colcon first" >&2
  exit 2
fi
source_dir=$(realpath "$(dirname "$0")/../..")
mkdir -p "$1"
work=$(realpath "$1")
touch "$work/COLCON_IGNORE"

# has PACKAGE says whether the package is installed, and what is skipped if not.
has() {
  ros2 pkg prefix "$1" &> /dev/null || { echo "SKIPPED: $1 is not installed" >&2; false; }
}

builds=(fastdds)
if [[ $ROS_DISTRO == humble ]]; then
  builds+=(rclgo)
else
  echo "SKIPPED: the rclgo build needs Humble" >&2
fi
packages=("$source_dir")
if has behaviortree_ros2; then packages+=("$source_dir/examples/behavior_tree"); fi
if has controller_manager && has kdl_parser; then packages+=("$source_dir/test/ros/hardware"); fi
middlewares=()
for middleware in rmw_fastrtps_cpp rmw_cyclonedds_cpp; do
  if has $middleware; then middlewares+=("$middleware"); fi
done
if [[ ${#middlewares[@]} == 0 ]]; then
  echo "$0: there is no middleware to test with" >&2
  exit 2
fi

echo "=== the interfaces alone, with a Go that cannot run"
mkdir -p "$work/interfaces"
cd "$work/interfaces"
colcon build --base-paths "$source_dir" \
  --cmake-args --no-warn-unused-cli -DCTILQR_INTERFACES_ONLY=ON -DGO_EXECUTABLE=/bin/false
(source install/local_setup.bash && python3 -B -c 'import ctilqr.action; ctilqr.action.Move.Goal()')

status=0
for build in "${builds[@]}"; do
  mkdir -p "$work/$build"
  cd "$work/$build"
  rclgo=OFF
  if [[ $build == rclgo ]]; then rclgo=ON; fi
  colcon build --base-paths "${packages[@]}" --cmake-args --no-warn-unused-cli -DCTILQR_RCLGO=$rclgo
  for middleware in "${middlewares[@]}"; do
    echo "=== the $build build, with $middleware"
    (
      source install/local_setup.bash
      RMW_IMPLEMENTATION=$middleware ROS_LOG_DIR=$PWD/log/ros \
        python3 -B -m pytest -q -rs -p no:cacheprovider "$source_dir/test/ros"
    ) || status=1
  done
done
exit $status

<?xml version="1.0"?>
<package format="3">
  <name>ctilqr</name>
  <version>0.1.0</version>
  <description>
    A planning node that turns joint states and a goal into a trajectory with feedback
    gains, by continuous-time iLQR, and a ros2_control controller that follows them.
  </description>
  <maintainer email="maintainers@ctilqr.invalid">The ctilqr maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- Go is needed too, but rosdep's is too old on Ubuntu 22.04: see docs/swing-up.md. -->
  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>

  <depend>action_msgs</depend>
  <depend>builtin_interfaces</depend>
  <depend>fastcdr</depend>
  <depend condition="$ROS_DISTRO == humble or $ROS_DISTRO == iron or $ROS_DISTRO == jazzy">fastrtps</depend>
  <depend condition="$ROS_DISTRO != humble and $ROS_DISTRO != iron and $ROS_DISTRO != jazzy">fastdds</depend>
  <depend>geometry_msgs</depend>
  <depend>sensor_msgs</depend>
  <depend>std_msgs</depend>
  <depend>trajectory_msgs</depend>

  <!-- For ctilqr/PolicyController, which is left out where ros2_control is not installed. -->
  <depend>controller_interface</depend>
  <build_depend>eigen</build_depend>
  <depend>hardware_interface</depend>
  <depend>pluginlib</depend>
  <depend>rclcpp</depend>
  <depend>rclcpp_lifecycle</depend>
  <depend>urdfdom</depend>

  <!-- For the rclgo build. It uses moveit_msgs too, but only where that is installed. -->
  <depend>control_msgs</depend>
  <depend>rcl</depend>
  <depend>rcl_action</depend>
  <depend>rcl_interfaces</depend>
  <depend>rosgraph_msgs</depend>
  <depend>std_srvs</depend>
  <depend>visualization_msgs</depend>

  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2action</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>rosidl_default_runtime</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <member_of_group>rosidl_interface_packages</member_of_group>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>

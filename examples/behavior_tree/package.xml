<?xml version="1.0"?>
<package format="3">
  <name>ctilqr_behavior_tree</name>
  <version>0.1.0</version>
  <description>BehaviorTree.ROS2 nodes for ctilqr's Plan and Move actions, and example trees.</description>
  <maintainer email="maintainers@ctilqr.invalid">The ctilqr maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <depend>behaviortree_ros2</depend>
  <depend>ctilqr</depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>

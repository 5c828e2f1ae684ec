<?xml version="1.0"?>
<package format="3">
  <name>ctilqr_test_hardware</name>
  <version>0.1.0</version>
  <description>A simulated robot with effort interfaces, for the tests of ctilqr/PolicyController.</description>
  <maintainer email="maintainers@ctilqr.invalid">The ctilqr maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <depend>hardware_interface</depend>
  <depend>kdl_parser</depend>
  <depend>pluginlib</depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>

# Builds ctilqr/PolicyController where ros2_control is installed.

find_package(controller_interface QUIET)
if(NOT controller_interface_FOUND)
  message(NOTICE "ros2_control is not installed, so ctilqr/PolicyController is not built. "
    "Install ros-$ENV{ROS_DISTRO}-controller-interface, or pass -DCTILQR_CONTROLLER=OFF to silence this.")
  return()
endif()

find_package(pluginlib REQUIRED)
add_subdirectory(controller)
add_subdirectory(controller/ros)
pluginlib_export_plugin_description_file(controller_interface controller/ros/plugin.xml)

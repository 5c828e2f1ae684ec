# The ros2_control plugin. The package's own CMakeLists.txt adds this folder and the one above.

foreach(package hardware_interface pluginlib rclcpp rclcpp_lifecycle)
  find_package(${package} REQUIRED)
endforeach()
rosidl_get_typesupport_target(messages ctilqr rosidl_typesupport_cpp)

add_library(ctilqr_policy_controller SHARED configuration.cpp planner_link.cpp policy_controller.cpp)
controller_target(ctilqr_policy_controller)
target_link_libraries(ctilqr_policy_controller PRIVATE
  controller_core ${messages} ${std_msgs_TARGETS} ${controller_interface_TARGETS} ${hardware_interface_TARGETS}
  pluginlib::pluginlib rclcpp::rclcpp rclcpp_lifecycle::rclcpp_lifecycle)
if(controller_interface_VERSION VERSION_LESS 3)
  target_compile_definitions(ctilqr_policy_controller PRIVATE CTILQR_HUMBLE)
endif()
install(TARGETS ctilqr_policy_controller LIBRARY DESTINATION lib)

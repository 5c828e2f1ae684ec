cmake_minimum_required(VERSION 3.16)
project(ctilqr C CXX)

option(CTILQR_RCLGO "Build the nodes on rclgo (Humble, any middleware) instead of Fast DDS" OFF)
option(CTILQR_NODES "Build the nodes and the ilqr command, which need Go" ON)
option(CTILQR_CONTROLLER "Build ctilqr/PolicyController, if ros2_control is installed" ON)
option(CTILQR_INTERFACES_ONLY "Build only the messages and actions, for clients" OFF)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)

set(message_packages action_msgs builtin_interfaces geometry_msgs sensor_msgs std_msgs trajectory_msgs)
foreach(package IN LISTS message_packages)
  find_package(${package} REQUIRED)
endforeach()

set(interfaces msg/Policy.msg msg/TrackerStatus.msg action/Move.action action/Plan.action)
list(TRANSFORM interfaces PREPEND "${PROJECT_SOURCE_DIR}/msgs:" OUTPUT_VARIABLE rooted_interfaces)
rosidl_generate_interfaces(${PROJECT_NAME} ${rooted_interfaces} DEPENDENCIES ${message_packages})

if(CTILQR_CONTROLLER AND NOT CTILQR_INTERFACES_ONLY)
  include(cmake/controller.cmake)
endif()

if(CTILQR_NODES AND NOT CTILQR_INTERFACES_ONLY)
  include(cmake/go.cmake)
  add_go_commands(command_line DIRECTORY "${PROJECT_SOURCE_DIR}" COMMANDS ilqr ENV GOWORK=off)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/bin/ilqr" DESTINATION bin)  # which the workspace puts on the PATH

  set(nodes ilqr_node ilqr_tracker ilqr_sim)
  if(CTILQR_RCLGO)
    include(cmake/rclgo.cmake)
  else()
    include(cmake/fastdds.cmake)
  endif()

  install(PROGRAMS examples/policy_client.py DESTINATION lib/${PROJECT_NAME})
  install(DIRECTORY launch params urdf DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

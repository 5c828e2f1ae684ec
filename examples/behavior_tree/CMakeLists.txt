cmake_minimum_required(VERSION 3.16)
project(ctilqr_behavior_tree C CXX)

find_package(ament_cmake REQUIRED)
find_package(behaviortree_ros2 REQUIRED)
find_package(ctilqr REQUIRED)

add_executable(run_tree run_tree.cpp)
target_compile_features(run_tree PRIVATE cxx_std_17)
target_link_libraries(run_tree PRIVATE ${ctilqr_TARGETS} ${behaviortree_ros2_TARGETS})
if(NOT behaviortree_ros2_TARGETS)  # Its older versions export no targets.
  target_include_directories(run_tree SYSTEM PRIVATE ${behaviortree_ros2_INCLUDE_DIRS})
  target_link_libraries(run_tree PRIVATE ${behaviortree_ros2_LIBRARIES})
endif()

install(TARGETS run_tree DESTINATION lib/${PROJECT_NAME})
install(FILES reach.xml swing_up.xml DESTINATION share/${PROJECT_NAME})

ament_package()

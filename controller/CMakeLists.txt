# The core of ctilqr/PolicyController, which needs no ROS. Configured by itself, this also builds its tests.
# ros/CMakeLists.txt adds the plugin.
cmake_minimum_required(VERSION 3.16)
project(ctilqr_controller CXX)

find_package(Eigen3 REQUIRED NO_MODULE)
find_package(urdfdom REQUIRED)

# controller_target(<target>)
#
# A plain `colcon build` chooses no optimisation, and without any Eigen is too slow for a control loop.
function(controller_target target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -fno-fast-math $<$<NOT:$<CONFIG:Debug>>:-O3>)
  target_compile_definitions(${target} PRIVATE $<$<NOT:$<CONFIG:Debug>>:EIGEN_NO_DEBUG>)
  # As one unit the sources instantiate Eigen once, and so build several times faster.
  set_target_properties(${target} PROPERTIES
    UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
endfunction()

set(sources core dynamics feedback follow follower model offer policy robot status stop tracker unaided urdf)
list(TRANSFORM sources REPLACE "(.+)" "core/\\1.cpp")
add_library(controller_core STATIC ${sources})
controller_target(controller_core)
target_include_directories(controller_core PUBLIC "${PROJECT_SOURCE_DIR}")
target_link_libraries(controller_core PUBLIC Eigen3::Eigen)
if(TARGET urdfdom::urdfdom_model)
  target_link_libraries(controller_core PRIVATE urdfdom::urdfdom_model)
else()
  target_link_libraries(controller_core PRIVATE ${urdfdom_LIBRARIES})
endif()

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  add_subdirectory(test)
endif()

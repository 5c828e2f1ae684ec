cmake_minimum_required(VERSION 3.16)
project(ctilqr_test_hardware C CXX)

foreach(package ament_cmake hardware_interface kdl_parser pluginlib)
  find_package(${package} REQUIRED)
endforeach()

add_library(ctilqr_test_hardware SHARED chain.cpp)
target_compile_features(ctilqr_test_hardware PRIVATE cxx_std_17)
target_compile_options(ctilqr_test_hardware PRIVATE -O1 -Wno-deprecated-declarations)
target_link_libraries(ctilqr_test_hardware PRIVATE ${hardware_interface_TARGETS} ${kdl_parser_TARGETS} pluginlib::pluginlib)
install(TARGETS ctilqr_test_hardware LIBRARY DESTINATION lib)
pluginlib_export_plugin_description_file(hardware_interface plugin.xml)

ament_package()

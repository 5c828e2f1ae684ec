# Builds ${nodes} on rclgo. The Go bindings of the messages are generated as a
# module in the build directory, and a Go workspace there joins it to the sources.

if(NOT "$ENV{ROS_DISTRO}" STREQUAL humble)
  message(FATAL_ERROR "rclgo supports only ROS 2 Humble, but ROS_DISTRO is '$ENV{ROS_DISTRO}'. "
    "Pass -DCTILQR_RCLGO=OFF.")
endif()
set(used_packages rcl_interfaces rosgraph_msgs std_srvs visualization_msgs)
find_package(moveit_msgs QUIET)
if(moveit_msgs_FOUND)
  list(APPEND used_packages moveit_msgs)
else()
  message(NOTICE "moveit_msgs is not installed, so this ilqr_node will ignore the collision_object topic.")
endif()
find_package(control_msgs QUIET)
if(control_msgs_FOUND)
  list(APPEND used_packages control_msgs)
else()
  message(NOTICE "control_msgs is not installed, so this ilqr_node will refuse output.follow_joint_trajectory.")
endif()
set(linked_packages rcl rcl_action ${used_packages})
foreach(package IN LISTS linked_packages)
  find_package(${package} REQUIRED)
endforeach()

set(stage "${PROJECT_BINARY_DIR}/rclgo")
set(module "${PROJECT_SOURCE_DIR}/rclgo")
set(workspace "GOWORK=${stage}/go.work")
set(go "${CMAKE_COMMAND}" -E env "${workspace}" "${GO_EXECUTABLE}")

file(STRINGS "${module}/go.mod" go_line REGEX "^go ")
file(WRITE "${stage}/msgs/go.mod" "module ctilqr/rclgo/msgs\n\n${go_line}\n")
if(NOT EXISTS "${stage}/go.work")
  file(WRITE "${stage}/go.work" "${go_line}\n")
endif()

# rclgo-gen takes a package's name from the directory that holds its msg/.
foreach(interface IN LISTS interfaces)
  configure_file(msgs/${interface} "${stage}/share/${PROJECT_NAME}/${interface}" COPYONLY)
endforeach()
list(TRANSFORM interfaces PREPEND "${stage}/share/${PROJECT_NAME}/" OUTPUT_VARIABLE staged_interfaces)
set(bound_packages ${PROJECT_NAME} ${message_packages} ${used_packages})
list(TRANSFORM bound_packages PREPEND --include-package-deps= OUTPUT_VARIABLE selection)
# This file changes only with the list, so that the bindings follow a package that comes or goes.
file(GENERATE OUTPUT "${stage}/packages.txt" CONTENT "${bound_packages}")

add_custom_command(OUTPUT "${stage}/msgs/msgs.gen.go"
  COMMAND ${go} work use "${module}" "${stage}/msgs"
  COMMAND ${go} tool rclgo-gen generate ${selection}
    --root-path "${stage}:$ENV{AMENT_PREFIX_PATH}" --dest-path "${stage}/msgs"
    --message-module-prefix ctilqr/rclgo/msgs --cgo-flags-path= > "${stage}/rclgo-gen.log" 2>&1
  DEPENDS ${staged_interfaces} "${stage}/packages.txt" "${module}/go.mod"
  WORKING_DIRECTORY "${module}"
  COMMENT "Generating Go bindings; see ${stage}/rclgo-gen.log"
  VERBATIM)
add_custom_target(bindings DEPENDS "${stage}/msgs/msgs.gen.go")

# rclgo looks only in /opt/ros/humble, and our own C interfaces are not installed yet.
set(cppflags "$ENV{CGO_CPPFLAGS}")
set(ldflags "$ENV{CGO_LDFLAGS}")
set(includes "${PROJECT_BINARY_DIR}/rosidl_generator_c")
foreach(package IN LISTS linked_packages message_packages)
  foreach(dependency ${package} ${${package}_RECURSIVE_DEPENDENCIES})
    list(APPEND includes ${${dependency}_INCLUDE_DIRS})
  endforeach()
endforeach()
list(REMOVE_DUPLICATES includes)
list(REMOVE_ITEM includes ${CMAKE_C_IMPLICIT_INCLUDE_DIRECTORIES})
string(REPLACE ":" "/lib;" libraries "${PROJECT_BINARY_DIR};$ENV{AMENT_PREFIX_PATH}/lib")
cgo_flags(cppflags -I ${includes})
cgo_flags(ldflags -L ${libraries})
cgo_flags(ldflags -Wl,-rpath-link, ${libraries})

add_go_commands(nodes DIRECTORY "${module}" COMMANDS ${nodes}
  ENV "${workspace}" CGO_ENABLED=1 "CGO_CPPFLAGS=${cppflags}" "CGO_LDFLAGS=${ldflags}")
add_dependencies(nodes bindings ${PROJECT_NAME}__rosidl_typesupport_c)

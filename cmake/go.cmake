# Finds Go, and builds Go commands as CMake targets.

find_program(GO_EXECUTABLE go HINTS /usr/local/go/bin DOC "The go command")
set(go_version "none")
if(GO_EXECUTABLE)
  # Asked outside the module, so that an old Go does not stumble over go.mod.
  execute_process(COMMAND "${GO_EXECUTABLE}" version WORKING_DIRECTORY / OUTPUT_VARIABLE go_banner)
  string(REGEX MATCH "[0-9]+\\.[0-9]+" go_version "${go_banner}")
endif()
if(go_version VERSION_LESS 1.21)
  unset(GO_EXECUTABLE CACHE)
  message(FATAL_ERROR
    "ctilqr needs Go 1.21 or later, which fetches the version in go.mod, but found: ${go_version}. "
    "Install it from https://go.dev/dl, or pass -DGO_EXECUTABLE=/path/to/go. "
    "A client needs no Go: pass -DCTILQR_INTERFACES_ONLY=ON.")
endif()

# add_go_commands(<target> DIRECTORY <module> COMMANDS <name>... [TAGS <a,b>] [ENV <NAME=value>...])
#
# Builds <module>/cmd/<name> and installs it where `ros2 run` looks. The target
# always runs, since Go's cache knows best what is out of date.
function(add_go_commands target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "DIRECTORY;TAGS" "COMMANDS;ENV")
  set(bin "${PROJECT_BINARY_DIR}/bin/")
  list(TRANSFORM arg_COMMANDS PREPEND ./cmd/ OUTPUT_VARIABLE packages)
  list(TRANSFORM arg_COMMANDS PREPEND "${bin}" OUTPUT_VARIABLE programs)
  add_custom_target(${target} ALL
    COMMAND "${CMAKE_COMMAND}" -E env ${arg_ENV}
      "${GO_EXECUTABLE}" build -buildvcs=false "-tags=${arg_TAGS}" -o "${bin}" ${packages}
    WORKING_DIRECTORY "${arg_DIRECTORY}"
    BYPRODUCTS ${programs}
    VERBATIM)
  install(PROGRAMS ${programs} DESTINATION lib/${PROJECT_NAME})
endfunction()

# cgo_flags(<variable> <flag> <directory>...)
#
# Appends <flag><directory> for each directory, quoted as cgo expects.
function(cgo_flags variable flag)
  foreach(directory IN LISTS ARGN)
    string(APPEND ${variable} " '${flag}${directory}'")
  endforeach()
  set(${variable} "${${variable}}" PARENT_SCOPE)
endfunction()

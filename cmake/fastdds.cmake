# Builds ${nodes} on Fast DDS: the workspace's if it has one, or else the system's.
# CMake searches the workspace's prefixes first.

set(cppflags "$ENV{CGO_CPPFLAGS}")
set(ldflags "$ENV{CGO_LDFLAGS}")

function(use_library name header)
  find_path(${name}_HEADERS ${header} PATH_SUFFIXES ${name})
  find_library(${name}_FILE ${name})
  if(NOT ${name}_HEADERS OR NOT ${name}_FILE)
    message(FATAL_ERROR "Cannot find ${name}, a part of Fast DDS 2.6 to 3. Run rosdep install, or install "
      "libfastrtps-dev. A client needs neither: pass -DCTILQR_INTERFACES_ONLY=ON.")
  endif()
  message(STATUS "Linking ${${name}_FILE}")
  get_filename_component(directory "${${name}_FILE}" DIRECTORY)
  if(NOT ${name}_HEADERS IN_LIST CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES)
    cgo_flags(cppflags -I "${${name}_HEADERS}")
  endif()
  if(NOT directory IN_LIST CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES)
    cgo_flags(ldflags -L "${directory}")
    cgo_flags(ldflags -Wl,-rpath, "${directory}")
  endif()
  set(cppflags "${cppflags}" PARENT_SCOPE)
  set(ldflags "${ldflags}" PARENT_SCOPE)
endfunction()

# Version 3 renamed the library. The first prefix that has either decides.
find_library(FAST_DDS_FILE NAMES fastdds fastrtps NAMES_PER_DIR)
if(FAST_DDS_FILE MATCHES "libfastdds[^/]*$")
  use_library(fastdds fastdds/config.hpp)
  set(tags fastdds3)
else()
  use_library(fastrtps fastrtps/config.h)
  set(tags "")
endif()
use_library(fastcdr fastcdr/Cdr.h)

add_go_commands(nodes DIRECTORY "${PROJECT_SOURCE_DIR}" COMMANDS ${nodes} TAGS ${tags}
  ENV GOWORK=off CGO_ENABLED=1 "CGO_CPPFLAGS=${cppflags}" "CGO_LDFLAGS=${ldflags}")

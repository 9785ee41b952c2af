# Lets `target` and whatever links it include the current folder's headers as "<folder>/name.hpp".
# The project root is on no include path, so including a layer that is not linked fails the build.
function(tidepool_publish_headers target)
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
  set(root "${PROJECT_BINARY_DIR}/layers/${target}")
  file(MAKE_DIRECTORY "${root}")
  file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}" "${root}/${folder}" SYMBOLIC)
  target_include_directories(${target} PUBLIC "${root}")
endfunction()

# A static library of every source file under the current folder.
function(tidepool_add_layer target)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(${target} STATIC ${sources})
  target_precompile_headers(${target} REUSE_FROM tidepool_library_headers)
  tidepool_publish_headers(${target})
endfunction()

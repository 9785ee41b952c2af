# Each C++ file of a topic's folder is a program, built as examples/TOPIC/NAME.
function(tidepool_add_examples topic)
  add_custom_target(tidepool_${topic}_examples)
  file(GLOB sources CONFIGURE_DEPENDS ${topic}/*.cpp)
  foreach(source IN LISTS sources)
    cmake_path(GET source STEM name)
    add_executable(example_${name} ${source})
    target_include_directories(example_${name} PRIVATE . ${PROJECT_SOURCE_DIR}/odbc_api)
    target_link_libraries(example_${name} PRIVATE PkgConfig::ODBC ${ARGN})
    set_target_properties(example_${name} PROPERTIES
      OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${topic})
    add_dependencies(tidepool_${topic}_examples example_${name})
  endforeach()
endfunction()

tidepool_add_examples(pooling)
tidepool_add_examples(demo)
# The driver manager comes first, so that SQL* calls reach it and not the driver.
tidepool_add_examples(transactions ${ODBC_LINK_LIBRARIES} tidepool_odbc)

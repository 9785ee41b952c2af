find_package(GTest REQUIRED)
include(GoogleTest)

# A GoogleTest program of every source file in the current folder, linked with the libraries given.
# CTest runs each test in a process of its own, so each starts with no pools.
function(tidepool_add_tests target)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${target} ${sources})
  target_link_libraries(${target} PRIVATE GTest::gtest_main ${ARGN})
  # Optimizing test code would triple the build and gain nothing.
  target_compile_options(${target} PRIVATE -O0)
  tidepool_publish_headers(${target})
  gtest_discover_tests(${target} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES TIMEOUT 180 LABELS ${target})
endfunction()

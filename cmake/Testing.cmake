find_package(GTest REQUIRED)
include(GoogleTest)

add_library(tidepool_test_headers OBJECT ${empty_source})
target_link_libraries(tidepool_test_headers PRIVATE GTest::gtest)
target_compile_options(tidepool_test_headers PRIVATE -O0)
target_precompile_headers(tidepool_test_headers PRIVATE ${common_headers} <future> <gtest/gtest.h>)

# For a target that links GoogleTest. Optimizing it would triple its build and gain nothing.
function(tidepool_compile_as_test target)
  # -fPIC, as the precompiled header was made with.
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE OFF)
  target_compile_options(${target} PRIVATE -O0 -fPIC)
  target_precompile_headers(${target} REUSE_FROM tidepool_test_headers)
endfunction()

# A GoogleTest program of every source file in the current folder, linked with the libraries given.
# CTest runs each test in a process of its own, so each starts with no pools.
function(tidepool_add_tests target)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${target} ${sources})
  target_link_libraries(${target} PRIVATE GTest::gtest_main ${ARGN})
  tidepool_compile_as_test(${target})
  tidepool_publish_headers(${target})
  gtest_discover_tests(${target} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES TIMEOUT 180 LABELS ${target})
endfunction()

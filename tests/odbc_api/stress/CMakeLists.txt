# A program of its own, so that CI can build it alone under each sanitizer.
tidepool_add_tests(stress_tests tidepool_pooling_support)

# These link the driver directly: unixODBC's own locks do not survive a fork of busy threads.
foreach(program exit_while_busy fork_while_busy pool_scale)
  add_executable(${program} programs/${program}.cpp)
  target_include_directories(${program} PRIVATE ${PROJECT_SOURCE_DIR}/examples)
  target_link_libraries(${program} PRIVATE tidepool_odbc Threads::Threads)
  add_dependencies(stress_tests ${program})
endforeach()

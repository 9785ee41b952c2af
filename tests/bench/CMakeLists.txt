# The programs that scripts/bench runs. The target tidepool_bench builds them all into build/bench/.

add_library(tidepool_bench_common STATIC data_set.cpp measure.cpp)
target_link_libraries(tidepool_bench_common PUBLIC fmt::fmt Threads::Threads)
tidepool_publish_headers(tidepool_bench_common)

add_library(tidepool_bench_replay STATIC server/replay.cpp)
target_link_libraries(tidepool_bench_replay PUBLIC tidepool_bench_common tidepool_test_server)
add_executable(bench-server server/main.cpp)
target_link_libraries(bench-server PRIVATE tidepool_bench_replay)

# The same objects are linked once with the driver manager and once with the driver itself.
add_library(tidepool_bench_workloads STATIC client/odbc.cpp client/row_buffer.cpp
            client/connecting.cpp client/fetching.cpp client/inserting.cpp)
target_link_libraries(tidepool_bench_workloads PUBLIC tidepool_bench_common)
target_include_directories(tidepool_bench_workloads SYSTEM PUBLIC ${ODBC_INCLUDE_DIRS})
add_library(tidepool_bench_main OBJECT client/main.cpp)
target_link_libraries(tidepool_bench_main PUBLIC tidepool_bench_workloads)
add_executable(bench-client)
target_link_libraries(bench-client PRIVATE tidepool_bench_main tidepool_bench_workloads PkgConfig::ODBC)
add_executable(bench-client-direct)
target_link_libraries(bench-client-direct PRIVATE tidepool_bench_main tidepool_bench_workloads
                      tidepool_odbc)

add_executable(bench-pool pool/main.cpp)
target_link_libraries(bench-pool PRIVATE tidepool_bench_common tidepool_pool)

# The floor exports what Tidepool does, so the manager's look-ups cost it the same.
add_library(null_driver SHARED null_driver.cpp)
target_include_directories(null_driver SYSTEM PRIVATE ${ODBC_INCLUDE_DIRS})
set_target_properties(null_driver PROPERTIES OUTPUT_NAME nulldriver CXX_VISIBILITY_PRESET default)
set(answered SQLAllocHandle SQLGetEnvAttr SQLGetFunctions SQLGetInfo SQLGetInfoA SQLGetInfoW
             SQLExecDirect SQLExecDirectA SQLExecDirectW SQLFetch SQLMoreResults SQLNumResultCols)
get_target_property(entry_points tidepool_odbc ENTRY_POINTS)
foreach(name IN LISTS entry_points)
  set(function null_succeed)
  if(name IN_LIST answered)
    string(REGEX REPLACE "A$" "" function null_${name})
  endif()
  target_link_options(null_driver PRIVATE LINKER:--defsym=${name}=${function}
                      LINKER:--defsym=libnulldriver_LTX_${name}=${function})
endforeach()
target_link_options(null_driver PRIVATE LINKER:-z,nodelete)

set(programs bench-server bench-client bench-client-direct bench-pool null_driver)
set_target_properties(${programs} PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
add_custom_target(tidepool_bench DEPENDS ${programs})

# The benchmark's own tests. ci/bench.sh --smoke runs them.

roost_require(BENCH_CMOCKA cmocka libcmocka-dev)
find_program(BENCH_PYTHON python3 REQUIRED)

roost_bench_map(faulty SOURCE faulty_map.cpp SHAPES word text counter UNLISTED)

add_executable(bench_harness_test harness_test.c)
target_link_libraries(bench_harness_test PRIVATE bench_driver PkgConfig::BENCH_CMOCKA)
roost_strict_c(bench_harness_test)

add_test(NAME bench_harness COMMAND bench_harness_test)
add_test(NAME bench_command WORKING_DIRECTORY ${roost_SOURCE_DIR}
    COMMAND ${BENCH_PYTHON} -m unittest bench.tests.command_test)
set_tests_properties(bench_command PROPERTIES ENVIRONMENT ROOST_BENCH=$<TARGET_FILE:roost-bench>)

roost_require(CMOCKA cmocka libcmocka-dev)

add_executable(cache_protocol_test protocol_test.c rig.c)
add_executable(cache_eviction_test eviction_test.c rig.c)
add_executable(cache_fuzz_test fuzz_test.c fuzz_target.c rig.c)
foreach(test cache_protocol_test cache_eviction_test cache_fuzz_test)
    target_compile_definitions(${test} PRIVATE _GNU_SOURCE)
    target_compile_options(${test} PRIVATE -Wall -Wextra)
    target_link_libraries(${test} PRIVATE cache_protocol PkgConfig::CMOCKA)
    add_test(NAME ${test} COMMAND ${test})
endforeach()

find_package(Python3 REQUIRED COMPONENTS Interpreter)
foreach(group Clients Limits Snapshots)
    string(TOLOWER cache_${group}_test test)
    add_test(NAME ${test}
        COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/cache_server_test.py ${group})
    # A server has joined its threads when it exits, so ThreadSanitizer need not wait for them.
    set_tests_properties(${test} PROPERTIES
        ENVIRONMENT "CACHE_SERVER=$<TARGET_FILE:cache-server>;TSAN_OPTIONS=atexit_sleep_ms=0")
endforeach()

if(CMAKE_C_COMPILER_ID STREQUAL "Clang")
    add_executable(cache_fuzzer EXCLUDE_FROM_ALL fuzz_target.c rig.c)
    target_compile_definitions(cache_fuzzer PRIVATE _GNU_SOURCE)
    target_link_options(cache_fuzzer PRIVATE -fsanitize=fuzzer)
    target_link_libraries(cache_fuzzer PRIVATE cache_protocol)
endif()

roost_require(CMOCKA cmocka libcmocka-dev)

# The library with tiny segments, which calls roost_stress_point() at each step of its protocols.
roost_add_library(roost_stress_build STATIC)
target_compile_definitions(roost_stress_build PUBLIC ROOST_STRESS)

file(GLOB scenarios CONFIGURE_DEPENDS scenarios/*.c)
add_library(stress_checker OBJECT call.c history.c)
add_library(stress_suite OBJECT ${scenarios} callbacks.c codec.c listing.c main.c perform.c points.c
    recording.c report.c round.c settings.c shapes.c steps.c tide.c turns.c variants.c)
foreach(part stress_checker stress_suite)
    roost_strict_c(${part})
    target_include_directories(${part} PUBLIC . ${PROJECT_SOURCE_DIR}/include)
    target_compile_options(${part} PRIVATE ${roost_sanitizer_flags})
    target_compile_definitions(${part} PRIVATE SANITIZED=$<BOOL:${ROOST_SANITIZE}>)
endforeach()

# stress_list_steps(<file> <directory>...) generates the list of the steps that those name.
function(stress_list_steps file)
    list(TRANSFORM ARGN APPEND /*.[ch] OUTPUT_VARIABLE patterns)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
    set(script ${CMAKE_CURRENT_SOURCE_DIR}/steps.cmake)
    add_custom_command(OUTPUT ${file} DEPENDS ${sources} ${script} VERBATIM
        COMMAND ${CMAKE_COMMAND} -DOUTPUT=${file} "-DSOURCES=${sources}" -P ${script})
endfunction()
stress_list_steps(all_steps.c ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/src)
stress_list_steps(callback_steps.c ${CMAKE_CURRENT_SOURCE_DIR})

add_executable(roost-stress structure.c all_steps.c)
roost_use_internals(roost-stress)
target_link_libraries(roost-stress PRIVATE roost_stress_build)

add_executable(roost-stress-shipping shipping.c callback_steps.c)
target_link_libraries(roost-stress-shipping PRIVATE roost)

foreach(program roost-stress roost-stress-shipping)
    roost_strict_c(${program})
    target_link_libraries(${program} PRIVATE stress_suite stress_checker Threads::Threads)
endforeach()

add_executable(history_test history_test.c)
target_link_libraries(history_test PRIVATE stress_checker roost PkgConfig::CMOCKA)

add_test(NAME history_test COMMAND history_test)
add_test(NAME stress COMMAND roost-stress --seed 1 --passes 1 --round-ms 5 --duration 9)
add_test(NAME stress_shipping COMMAND roost-stress-shipping --seed 1 --round-ms 5 --duration 4)

add_subdirectory(weak)
add_subdirectory(${PROJECT_SOURCE_DIR}/tests/fuzz ${PROJECT_BINARY_DIR}/fuzz)

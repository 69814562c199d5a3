set(here ${CMAKE_CURRENT_LIST_DIR})

add_library(test_plugin MODULE ${here}/plugin.c)
target_link_libraries(test_plugin PRIVATE roost_test_flags roost)
add_executable(plugin_host ${here}/plugin_host.c)
target_link_libraries(plugin_host PRIVATE roost_test_flags Threads::Threads ${CMAKE_DL_LIBS})
add_dependencies(plugin_host test_plugin)
add_test(NAME plugin_is_unloaded COMMAND plugin_host $<TARGET_FILE:test_plugin>)
add_test(NAME plugin_is_loaded_after_liburcu
    COMMAND plugin_host $<TARGET_FILE:test_plugin> ${pkgcfg_lib_ROOST_URCU_urcu-bp})

foreach(flavour bp mb memb qsbr signal)
    # liburcu 0.15 has no signal flavour. ThreadSanitizer withholds a signal from a thread that
    # waits for a mutex, which deadlocks that flavour by itself.
    if(flavour STREQUAL "signal" AND
            (ROOST_URCU_VERSION VERSION_GREATER_EQUAL 0.15 OR ROOST_SANITIZE STREQUAL "thread"))
        continue()
    endif()
    roost_require(URCU_${flavour} liburcu-${flavour} liburcu-dev)
    add_executable(rcu_host_${flavour} ${here}/rcu_host.c)
    target_compile_definitions(rcu_host_${flavour} PRIVATE
        FLAVOUR=${flavour} FLAVOUR_${flavour} FLAVOUR_HEADER="urcu/urcu-${flavour}.h")
    target_link_libraries(rcu_host_${flavour} PRIVATE roost_test_support PkgConfig::URCU_${flavour})
    add_test(NAME rcu_host_${flavour} COMMAND rcu_host_${flavour})
endforeach()

# An emulator cannot run LeakSanitizer.
if(NOT ROOST_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
    include(CheckLinkerFlag)
    check_linker_flag(C -fsanitize=leak ROOST_HAS_LEAK_SANITIZER)
    if(ROOST_HAS_LEAK_SANITIZER)
        add_executable(leak_check ${here}/leak_check.c)
        target_link_libraries(leak_check PRIVATE roost_test_flags roost)
        target_link_options(leak_check PRIVATE -fsanitize=leak)
        add_test(NAME reachable_map_is_no_leak COMMAND leak_check)
    endif()
endif()

# The longest starts first.
set_tests_properties(footprint_test PROPERTIES COST 20)

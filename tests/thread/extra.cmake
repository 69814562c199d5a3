# These test the runtime without a map. A shared library hides it, so they link their own copy.
file(GLOB runtime_sources CONFIGURE_DEPENDS ${roost_SOURCE_DIR}/src/thread/*.c)
foreach(name lock mapping spawn system)
    list(APPEND runtime_sources ${roost_SOURCE_DIR}/src/platform/${name}.c)
endforeach()
add_library(test_runtime OBJECT ${runtime_sources})
target_link_libraries(test_runtime PUBLIC roost_test_flags PkgConfig::ROOST_URCU ${CMAKE_DL_LIBS})
roost_use_internals(test_runtime)

foreach(program hazard_test mapping_test reclaimer_test)
    roost_use_internals(${program})
    target_link_libraries(${program} PRIVATE test_runtime)
endforeach()
target_link_options(mapping_test PRIVATE -Wl,--wrap=munmap)

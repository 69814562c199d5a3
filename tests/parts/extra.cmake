# It compiles its subject in, because a shared library does not export it.
target_sources(memory_limit_test PRIVATE ${roost_SOURCE_DIR}/src/platform/memory_limit.c)
target_include_directories(memory_limit_test PRIVATE ${roost_SOURCE_DIR}/src)
target_link_libraries(memory_limit_test PRIVATE snapshot_fixture)

# The other tests here are about a static link.
if(BUILD_SHARED_LIBS)
    return()
endif()

add_executable(parts_memory_test parts/out_of_memory.c)
target_compile_definitions(parts_memory_test PRIVATE _GNU_SOURCE)
target_link_libraries(parts_memory_test PRIVATE roost_test_flags roost PkgConfig::CMOCKA)
target_link_options(parts_memory_test PRIVATE
    LINKER:--wrap=realloc,--wrap=posix_memalign,--wrap=mmap)
add_test(NAME parts_memory_test COMMAND parts_memory_test)

# A program that calls every function of a header must get these directories of src/ and no other.
function(add_static_link_test header directories)
    file(READ ${PROJECT_SOURCE_DIR}/include/roost/${header}.h text)
    string(REGEX MATCHALL "\nROOST_API [^(]+" functions "${text}")
    list(TRANSFORM functions REPLACE ".*[ *\n](roost_[a-z0-9_]+)$" "LINKER:--require-defined=\\1")
    add_executable(uses_${header} parts/empty_program.c)
    target_link_libraries(uses_${header} PRIVATE roost)
    target_link_options(uses_${header} PRIVATE ${functions})
    add_test(NAME static_link_${header} COMMAND_EXPAND_LISTS
        COMMAND bash ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/static_link.sh ${CMAKE_NM}
            $<TARGET_FILE:uses_${header}> ${directories} $<TARGET_OBJECTS:roost>)
endfunction()

add_static_link_test(roost "map")
add_static_link_test(hash "hash")
add_static_link_test(bloom "bloom")
add_static_link_test(perfect "map perfect")
add_static_link_test(snapshot "map snapshot")

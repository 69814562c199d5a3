# Each *_test.c here or one directory down is a cmocka program, linked with what is in support/.
roost_require(CMOCKA cmocka libcmocka-dev)

# How every piece of test code is compiled. It links no library, not even Roost.
add_library(roost_test_flags INTERFACE)
target_compile_definitions(roost_test_flags INTERFACE _GNU_SOURCE
    $<$<STREQUAL:${ROOST_SANITIZE},thread>:UNDER_THREAD_SANITIZER>
    $<$<STREQUAL:${ROOST_SANITIZE},address>:UNDER_ADDRESS_SANITIZER>)
if(NOT ROOST_SANITIZE AND NOT ROOST_PORTABLE_TAGS)
    target_compile_definitions(roost_test_flags INTERFACE ON_TUNED_BUILD)
endif()
target_compile_options(roost_test_flags INTERFACE -Wall -Wextra ${roost_sanitizer_flags})
target_link_options(roost_test_flags INTERFACE ${roost_sanitizer_flags})
target_include_directories(roost_test_flags INTERFACE . ${roost_SOURCE_DIR}/include)

# A cross build has only a C compiler. Otherwise the two must share a sanitizer's runtime.
if(NOT CMAKE_CROSSCOMPILING)
    if(CMAKE_C_COMPILER_ID STREQUAL "Clang" AND NOT CMAKE_CXX_COMPILER AND NOT DEFINED ENV{CXX})
        set(CMAKE_CXX_COMPILER clang++)
    endif()
    enable_language(CXX)
    set(ROOST_TESTS_HAVE_CXX ON)
endif()

# C++17, without the optimisation and the debug information that make templates slow to compile.
function(roost_test_cxx target)
    set_target_properties(${target} PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)
    target_compile_options(${target} PRIVATE -g1 $<IF:$<BOOL:${ROOST_SANITIZE}>,-O0,-O1>)
endfunction()

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(roost_test_support STATIC ${support})
target_link_libraries(roost_test_support
    PUBLIC roost_test_flags roost PkgConfig::CMOCKA Threads::Threads m)

file(GLOB programs CONFIGURE_DEPENDS *_test.c */*_test.c)
foreach(source ${programs})
    cmake_path(GET source STEM name)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE roost_test_support)
    add_test(NAME ${name} COMMAND ${name})
endforeach()

# A directory's extra.cmake adds what its tests need beyond that.
file(GLOB extras CONFIGURE_DEPENDS */extra.cmake)
foreach(extra ${extras})
    include(${extra})
endforeach()

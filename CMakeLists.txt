cmake_minimum_required(VERSION 3.21)

file(STRINGS include/roost/roost.h roost_version_lines REGEX "^#define ROOST_VERSION_")
list(TRANSFORM roost_version_lines REPLACE "^#define [A-Z_]+ ([0-9]+).*" "\\1")
list(JOIN roost_version_lines "." roost_version)

project(roost VERSION ${roost_version} LANGUAGES C
    DESCRIPTION "A concurrent hash map whose lookups never wait")

option(ROOST_BUILD_TESTS "Build the tests and the stress suite" OFF)
option(ROOST_BUILD_BENCH "Build the benchmark" OFF)
option(ROOST_BUILD_EXAMPLES "Build the examples" OFF)
option(ROOST_INSTALL "Add the install rules" ${PROJECT_IS_TOP_LEVEL})
option(ROOST_INLINE_RCU "Inline liburcu's read side" ON)
option(ROOST_PORTABLE_TAGS "Match tags with word arithmetic instead of SSE2 or NEON" OFF)
option(ROOST_WERROR "Treat the library's warnings as errors" OFF)
set(ROOST_SANITIZE "" CACHE STRING "Build with a sanitizer: thread, or address (with undefined)")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The build type" FORCE)
endif()

include(cmake/dependencies.cmake)
include(cmake/library.cmake)

roost_add_library(roost)
add_library(roost::roost ALIAS roost)
set_target_properties(roost PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

if(ROOST_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
    add_subdirectory(stress)
    add_subdirectory(bench/theory theory)
endif()
if(ROOST_BUILD_EXAMPLES)
    add_subdirectory(examples)
endif()
if(ROOST_BUILD_BENCH)
    add_subdirectory(bench)
endif()
if(ROOST_INSTALL)
    include(cmake/install.cmake)
endif()

# roost-bench, and beside it in maps/ one worker program for each map.

enable_language(CXX)
enable_testing()
set(CMAKE_CXX_STANDARD 17)
set(ROOST_BENCH_MAPS "" CACHE STRING "Directories whose CMakeLists.txt call roost_bench_map()")

roost_require(BENCH_BENCHMARK benchmark libbenchmark-dev)
roost_require(BENCH_TBB tbb libtbb-dev)
roost_require(BENCH_CK ck libck-dev)
roost_require(BENCH_URCU liburcu-memb liburcu-dev)
roost_require(BENCH_LFHT liburcu-cds liburcu-dev)

find_path(BENCH_LIBCUCKOO libcuckoo/cuckoohash_map.hh)
if(NOT BENCH_LIBCUCKOO)
    message(FATAL_ERROR "The benchmark needs libcuckoo: install the package libcuckoo-dev")
endif()

# Searched for each time, so that a change of BOOST_ROOT or CMAKE_PREFIX_PATH takes effect.
find_path(BENCH_BOOST boost/unordered/unordered_flat_map.hpp NO_CACHE
    HINTS ${BOOST_ROOT} ENV BOOST_ROOT PATH_SUFFIXES include)
if(NOT BENCH_BOOST)
    message(FATAL_ERROR "The benchmark needs Boost 1.81: install the package libboost1.81-dev")
endif()
file(STRINGS ${BENCH_BOOST}/boost/version.hpp boost_version REGEX "^#define BOOST_VERSION ")
string(REGEX MATCH "[0-9]+" boost_version "${boost_version}")

add_library(bench_common STATIC common/keys.c common/support.c)
target_include_directories(bench_common PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(bench_common PUBLIC Threads::Threads m)
roost_strict_c(bench_common)

file(GLOB worker_sources CONFIGURE_DEPENDS worker/*.c)
add_library(bench_worker STATIC ${worker_sources})
target_link_libraries(bench_worker PUBLIC bench_common)
roost_strict_c(bench_worker)

# roost_bench_map(<name> SOURCE <adapter> [SHAPES <shape>...] [INCLUDES <directory>...]
#                 [DEFINITIONS <definition>...] [LIBRARIES <library>...] [UNLISTED])
# Makes the target bench-<name>, by default for the shapes word, wide and text.
# An UNLISTED map runs only when --maps names it.
function(roost_bench_map name)
    cmake_parse_arguments(PARSE_ARGV 1 map UNLISTED SOURCE "SHAPES;INCLUDES;DEFINITIONS;LIBRARIES")
    if(NOT name MATCHES "^[A-Za-z0-9][A-Za-z0-9_.+-]*$" OR NOT map_SOURCE OR map_UNPARSED_ARGUMENTS)
        message(FATAL_ERROR "roost_bench_map(${name}) needs a plain name, then SOURCE <adapter>")
    endif()
    if(NOT map_SHAPES)
        set(map_SHAPES word wide text)
    endif()
    add_executable(bench-${name})
    set_target_properties(bench-${name} PROPERTIES
        OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY ${roost_BINARY_DIR}/bench/maps)
    target_link_libraries(bench-${name} PRIVATE bench_worker)
    foreach(shape ${map_SHAPES})
        set(object bench_${name}_${shape})
        string(TOUPPER ${shape} upper_shape)
        add_library(${object} OBJECT ${map_SOURCE})
        roost_strict_c(${object})
        target_compile_definitions(${object} PRIVATE
            BENCH_${upper_shape} BENCH_SHAPE=SHAPE_${upper_shape} ${map_DEFINITIONS})
        target_include_directories(${object} SYSTEM PRIVATE
            ${map_INCLUDES} ${ROOST_XXHASH_INCLUDE_DIRS})
        target_link_libraries(${object} PUBLIC bench_common ${map_LIBRARIES})
        target_link_libraries(bench-${name} PRIVATE ${object})
    endforeach()
    if(NOT map_UNLISTED)
        set_property(GLOBAL APPEND PROPERTY roost_bench_names ${name})
    endif()
endfunction()

# The library in the form that `roost` is not.
if(BUILD_SHARED_LIBS)
    roost_add_library(roost_bench_static STATIC)
    set(static_roost roost_bench_static)
    set(shared_roost roost)
else()
    roost_add_library(roost_bench_shared SHARED)
    set_target_properties(roost_bench_shared PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
    set(static_roost roost)
    set(shared_roost roost_bench_shared)
endif()

set(all_shapes word wide text own_hash small set pointer struct counter uuid flow url blob)

function(bench_roost name engine library)
    roost_bench_map(${name} SOURCE maps/roost.c DEFINITIONS BENCH_ENGINE=${engine}
        LIBRARIES ${library} SHAPES ${ARGN})
endfunction()

bench_roost(roost ROOST_CUCKOO ${static_roost} ${all_shapes} keys_only)
bench_roost(roost-hopscotch ROOST_HOPSCOTCH ${static_roost} ${all_shapes})
bench_roost(roost-chaining ROOST_CHAINING ${static_roost} ${all_shapes})
bench_roost(roost-probing ROOST_PROBING ${static_roost} ${all_shapes})
bench_roost(roost-shared ROOST_CUCKOO ${shared_roost} word wide text)
roost_bench_map(roost-typed SOURCE maps/roost_typed.c LIBRARIES ${static_roost}
    SHAPES word struct uuid)
roost_bench_map(roost-cpp SOURCE maps/roost_cpp.cpp LIBRARIES ${static_roost}
    SHAPES word struct uuid text)

foreach(directory ${ROOST_BENCH_MAPS})
    if(NOT EXISTS ${directory}/CMakeLists.txt)
        message(FATAL_ERROR "ROOST_BENCH_MAPS names ${directory}, which has no CMakeLists.txt")
    endif()
    string(MAKE_C_IDENTIFIER ${directory} binary_directory)
    add_subdirectory(${directory} outside/${binary_directory})
endforeach()

# An outside map may already have the name.
if(boost_version GREATER_EQUAL 108300 AND NOT TARGET bench-boost)
    roost_bench_map(boost SOURCE maps/boost.cpp SHAPES ${all_shapes} INCLUDES ${BENCH_BOOST})
endif()
roost_bench_map(libcuckoo SOURCE maps/libcuckoo.cpp SHAPES ${all_shapes})
roost_bench_map(tbb SOURCE maps/tbb.cpp LIBRARIES PkgConfig::BENCH_TBB)
roost_bench_map(lfht SOURCE maps/lfht.c DEFINITIONS _LGPL_SOURCE
    LIBRARIES PkgConfig::BENCH_LFHT PkgConfig::BENCH_URCU)
roost_bench_map(ck_ht SOURCE maps/ck_ht.c DEFINITIONS _LGPL_SOURCE
    LIBRARIES PkgConfig::BENCH_CK PkgConfig::BENCH_URCU)
roost_bench_map(mutex-flat SOURCE maps/flat.cpp INCLUDES ${BENCH_BOOST})
roost_bench_map(unlocked-flat SOURCE maps/flat.cpp SHAPES word DEFINITIONS MAP_READ_ONLY
    INCLUDES ${BENCH_BOOST})
roost_bench_map(cache-lines SOURCE maps/cache_lines.c SHAPES word)

get_property(names GLOBAL PROPERTY roost_bench_names)
list(JOIN names "," names)
cmake_host_system_information(RESULT processor QUERY PROCESSOR_DESCRIPTION)
string(REGEX REPLACE "^[0-9]+ core " "" processor "${processor}")

file(GLOB driver_sources CONFIGURE_DEPENDS driver/*.c)
add_library(bench_driver STATIC ${driver_sources})
target_link_libraries(bench_driver PUBLIC bench_common)
target_include_directories(bench_driver SYSTEM PRIVATE ${ROOST_XXHASH_INCLUDE_DIRS})
target_compile_definitions(bench_driver PRIVATE BENCH_MAPS="${names}"
    $<$<TARGET_EXISTS:bench-boost>:BENCH_HAS_BOOST>)
roost_strict_c(bench_driver)

add_executable(roost-bench driver/main.cpp)
target_link_libraries(roost-bench PRIVATE bench_driver PkgConfig::BENCH_BENCHMARK)
target_compile_definitions(roost-bench PRIVATE BENCH_PROCESSOR="${processor}"
    BENCH_COMPILER="${CMAKE_C_COMPILER_ID} ${CMAKE_C_COMPILER_VERSION}, ${CMAKE_BUILD_TYPE}")

file(GLOB subdirectories CONFIGURE_DEPENDS */CMakeLists.txt)
list(FILTER subdirectories EXCLUDE REGEX "/theory/CMakeLists.txt$") # built with the tests
foreach(subdirectory ${subdirectories})
    cmake_path(GET subdirectory PARENT_PATH directory)
    add_subdirectory(${directory})
endforeach()

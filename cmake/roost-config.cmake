# Defines roost::roost: the shared library if it is installed and ROOST_USE_STATIC is not set, or
# else the static one.
if(TARGET roost::roost)
    return()
endif()
if(NOT ROOST_USE_STATIC AND EXISTS "${CMAKE_CURRENT_LIST_DIR}/roost-shared-targets.cmake")
    include("${CMAKE_CURRENT_LIST_DIR}/roost-shared-targets.cmake")
    return()
endif()

include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND)
    pkg_check_modules(ROOST_URCU QUIET IMPORTED_TARGET liburcu-bp)
endif()

if(NOT ROOST_URCU_FOUND)
    set(roost_FOUND FALSE)
    set(roost_NOT_FOUND_MESSAGE "The static library needs the packages liburcu-dev and pkg-config")
else()
    include("${CMAKE_CURRENT_LIST_DIR}/roost-static-targets.cmake")
endif()

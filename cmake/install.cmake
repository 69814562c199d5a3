# The library, its headers, a CMake package and roost.pc. All can be moved with their prefix.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/roost)
list(JOIN CMAKE_DL_LIBS " -l" dl_libraries)
set(system_libraries "-pthread -l${dl_libraries}")

# Users of the static library must link what it needs, with or without pkg-config's --static.
if(BUILD_SHARED_LIBS)
    set(pc_dependencies "Requires.private: liburcu-bp\nLibs.private: ${system_libraries}")
    set(pc_libraries "-lroost")
else()
    set(pc_dependencies "Requires: liburcu-bp")
    set(pc_libraries "-lroost ${system_libraries}")
endif()

# roost_install_library(<target> static|shared)
function(roost_install_library target linkage)
    install(TARGETS ${target} EXPORT roost-${linkage}-targets
        LIBRARY COMPONENT runtime NAMELINK_COMPONENT development
        ARCHIVE COMPONENT development
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
    install(EXPORT roost-${linkage}-targets NAMESPACE roost::
        DESTINATION ${package_directory} COMPONENT development)
endfunction()

if(BUILD_SHARED_LIBS)
    roost_add_archive(roost_static)
    set_target_properties(roost_static PROPERTIES OUTPUT_NAME roost EXPORT_NAME roost)
    roost_install_library(roost shared)
    roost_install_library(roost_static static)
else()
    roost_install_library(roost static)
endif()
install(DIRECTORY include/roost TYPE INCLUDE COMPONENT development)

set(ROOST_MAN_PAGES "" CACHE PATH "A directory of man pages to install, which has man3 in it")
if(ROOST_MAN_PAGES)
    install(DIRECTORY ${ROOST_MAN_PAGES}/man3 TYPE MAN COMPONENT development)
endif()

write_basic_package_version_file(roost-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/roost-config.cmake ${PROJECT_BINARY_DIR}/roost-config-version.cmake
    DESTINATION ${package_directory} COMPONENT development)

cmake_path(RELATIVE_PATH CMAKE_INSTALL_FULL_INCLUDEDIR
    BASE_DIRECTORY ${CMAKE_INSTALL_FULL_LIBDIR} OUTPUT_VARIABLE libdir_to_includedir)
configure_file(cmake/roost.pc.in roost.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/roost.pc
    DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig COMPONENT development)

# Debian wants the licence in each package, under that package's name.
set(runtime_package libroost${PROJECT_VERSION_MAJOR})
set(development_package libroost-dev)
foreach(component runtime development)
    install(FILES LICENSE RENAME copyright COMPONENT ${component}
        DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/${${component}_package})
endforeach()

if(PROJECT_IS_TOP_LEVEL AND BUILD_SHARED_LIBS)
    include(cmake/debian.cmake)
endif()

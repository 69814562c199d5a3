set(ROOST_EXAMPLES "*" CACHE STRING "The example to build, or a pattern for several")

file(GLOB examples CONFIGURE_DEPENDS ${ROOST_EXAMPLES}/CMakeLists.txt)
foreach(example ${examples})
    cmake_path(GET example PARENT_PATH directory)
    add_subdirectory(${directory})
endforeach()

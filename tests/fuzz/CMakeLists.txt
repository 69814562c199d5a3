# Each NAME_fuzz.c here is a libFuzzer target, which ci/fuzz.sh builds with ROOST_FUZZ and runs.
# Optional companions: NAME_fuzz.cmake (more sources, or another library), NAME_fuzz.dict (a
# dictionary) and NAME_seeds/ (first inputs). Other builds list the targets for clang-tidy only.
option(ROOST_FUZZ "Link the fuzz targets with libFuzzer" OFF)

file(GLOB fuzzers CONFIGURE_DEPENDS *_fuzz.c)
foreach(source ${fuzzers})
    cmake_path(GET source STEM name)
    add_executable(${name} EXCLUDE_FROM_ALL ${source})
    roost_strict_c(${name})
    target_link_options(${name} PRIVATE $<$<BOOL:${ROOST_FUZZ}>:-fsanitize=fuzzer>)
    set(library roost)
    include(${CMAKE_CURRENT_SOURCE_DIR}/${name}.cmake OPTIONAL)
    target_link_libraries(${name} PRIVATE ${library})
endforeach()

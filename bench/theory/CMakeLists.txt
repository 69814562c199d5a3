# theory_figures measures the library against published figures; theory_speed times it.

# Both reach the engines, which a shared library does not export.
set(library roost)
if(BUILD_SHARED_LIBS)
    set(library roost_for_theory)
    roost_add_archive(${library})
endif()

function(add_theory_program name)
    add_executable(${name} ${ARGN} fixed_table.c report.c)
    roost_strict_c(${name})
    roost_use_internals(${name})
    target_include_directories(${name} PRIVATE .)
    target_link_libraries(${name} PRIVATE ${library} m)
endfunction()

file(GLOB figures CONFIGURE_DEPENDS figures/*.c)
add_theory_program(theory_figures ${figures})
target_link_options(theory_figures PRIVATE LINKER:--wrap=pread)
if(NOT ROOST_SANITIZE STREQUAL "thread") # it has one thread, and would take fifty times as long
    add_test(NAME theory_quick COMMAND theory_figures --quick)
endif()

find_library(ROOST_LIBBLOOM bloom)
find_library(ROOST_CMPH cmph)
if(ROOST_LIBBLOOM AND ROOST_CMPH)
    file(GLOB comparisons CONFIGURE_DEPENDS speed/*.c)
    add_theory_program(theory_speed EXCLUDE_FROM_ALL ${comparisons})
    target_link_libraries(theory_speed PRIVATE ${ROOST_LIBBLOOM} ${ROOST_CMPH})
endif()

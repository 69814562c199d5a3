# The weak-memory programs, on real threads. ci/weak-memory.sh runs them under the checkers.
file(GLOB programs CONFIGURE_DEPENDS programs/*.c)
add_executable(weak_memory_test native.c program.c ${programs})
roost_strict_c(weak_memory_test)
roost_use_internals(weak_memory_test)
target_link_libraries(weak_memory_test PRIVATE roost_stress_build Threads::Threads)
add_test(NAME weak_memory_test COMMAND weak_memory_test)

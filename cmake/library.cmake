# How the library is compiled. The stress suite and the fuzzers build variants of it.

set(roost_warnings
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wsign-conversion -Wstrict-prototypes
    -Wmissing-prototypes -Wundef -Wvla -Wformat=2 -Wcast-qual -Wdouble-promotion)

if(ROOST_SANITIZE STREQUAL "thread")
    set(roost_sanitizer_flags -fsanitize=thread)
elseif(ROOST_SANITIZE STREQUAL "address")
    set(roost_sanitizer_flags -fsanitize=address,undefined -fno-sanitize-recover=all)
elseif(ROOST_SANITIZE)
    message(FATAL_ERROR "ROOST_SANITIZE is '${ROOST_SANITIZE}'; it must be thread or address")
endif()

# With TLS descriptors, position-independent code reaches a thread-local variable without saving
# registers, and the linker removes the call from an executable. AArch64 has them by default.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
    include(CheckCCompilerFlag)
    check_c_compiler_flag(-mtls-dialect=gnu2 ROOST_HAS_TLS_DESCRIPTORS)
endif()

# C11 with glibc's extensions, and the strict warnings.
function(roost_strict_c target)
    set_target_properties(${target} PROPERTIES C_STANDARD 11 C_EXTENSIONS OFF)
    target_compile_definitions(${target} PRIVATE _GNU_SOURCE)
    target_compile_options(${target} PRIVATE
        "$<$<COMPILE_LANGUAGE:C>:${roost_warnings}>" $<$<BOOL:${ROOST_WERROR}>:-Werror>)
endfunction()

# Lets a target include the library's internal headers, configured as the library is.
function(roost_use_internals target)
    target_include_directories(${target} PRIVATE
        ${roost_SOURCE_DIR}/src ${ROOST_XXHASH_INCLUDE_DIRS} ${ROOST_URCU_INCLUDE_DIRS})
    target_compile_definitions(${target} PRIVATE
        $<$<BOOL:${ROOST_INLINE_RCU}>:ROOST_INLINE_RCU>
        $<$<BOOL:${ROOST_PORTABLE_TAGS}>:ROOST_PORTABLE_TAGS>
        $<$<STREQUAL:${ROOST_SANITIZE},address>:ROOST_ADDRESS_SANITIZER>
        $<$<STREQUAL:${ROOST_SANITIZE},thread>:ROOST_THREAD_SANITIZER>)
    # gcc copies small structs with one wide load of narrow stores. That load cannot be forwarded,
    # so it waits until every earlier cache miss has ended.
    target_compile_options(${target} PRIVATE $<$<COMPILE_LANG_AND_ID:C,GNU>:-fno-tree-slp-vectorize>)
endfunction()

# roost_add_library(<target> [STATIC])
function(roost_add_library target)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${roost_SOURCE_DIR}/src/*.c)
    add_library(${target} ${ARGN} ${sources})
    roost_strict_c(${target})
    roost_use_internals(${target})
    set_target_properties(${target} PROPERTIES
        C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)
    target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${roost_SOURCE_DIR}/include>)
    get_target_property(type ${target} TYPE)
    if(type STREQUAL "SHARED_LIBRARY")
        target_compile_definitions(${target} PRIVATE ROOST_SHARED_LIBRARY)
    elseif(ROOST_HAS_TLS_DESCRIPTORS)
        target_compile_definitions(${target} PRIVATE ROOST_TLS_DESCRIPTORS)
        target_compile_options(${target} PRIVATE -mtls-dialect=gnu2)
    endif()
    # On too small a stack, a large frame then meets the guard page instead of passing it.
    if(CMAKE_C_COMPILER_ID STREQUAL "GNU" OR CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
        target_compile_options(${target} PRIVATE -fstack-clash-protection)
    endif()
    target_compile_options(${target} PUBLIC ${roost_sanitizer_flags})
    target_link_options(${target} PUBLIC ${roost_sanitizer_flags})
    target_link_libraries(${target} PRIVATE PkgConfig::ROOST_URCU Threads::Threads ${CMAKE_DL_LIBS})
endfunction()

# A static library of the objects of the shared one, so that nothing is compiled twice.
function(roost_add_archive target)
    add_library(${target} STATIC $<TARGET_OBJECTS:roost>)
    get_target_property(dependencies roost LINK_LIBRARIES)
    target_link_libraries(${target} PRIVATE ${dependencies})
    target_include_directories(${target} INTERFACE $<BUILD_INTERFACE:${roost_SOURCE_DIR}/include>)
    target_compile_options(${target} INTERFACE ${roost_sanitizer_flags})
    target_link_options(${target} INTERFACE ${roost_sanitizer_flags})
endfunction()

roost_require(LIBEVENT libevent_core>=2.1 libevent-dev)

# All but the sockets, so that the tests and the fuzzer can drive it.
add_library(cache_protocol STATIC client.c eviction.c recency.c request.c stats.c store.c)
roost_strict_c(cache_protocol)
target_include_directories(cache_protocol PUBLIC .)
target_link_libraries(cache_protocol PUBLIC roost::roost PkgConfig::LIBEVENT Threads::Threads)

add_executable(cache-server main.c options.c worker.c)
roost_strict_c(cache-server)
target_link_libraries(cache-server PRIVATE cache_protocol)

if(ROOST_BUILD_TESTS)
    add_subdirectory(tests)
endif()

if(ROOST_TESTS_HAVE_CXX)
    foreach(name calls exceptions)
        add_executable(cxx_${name} typed/${name}.cpp)
        roost_test_cxx(cxx_${name})
        target_link_libraries(cxx_${name}
            PRIVATE roost_test_flags roost PkgConfig::CMOCKA Threads::Threads)
        add_test(NAME cxx_${name} COMMAND cxx_${name})
    endforeach()
endif()

# These run the compilers themselves, so one of the builds is enough.
if(NOT ROOST_SANITIZE AND NOT ROOST_PORTABLE_TAGS AND NOT CMAKE_CROSSCOMPILING)
    function(roost_test_refusals source compiler)
        set(here ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
        add_test(NAME typed_refusals_${compiler} COMMAND
            ${here}/refusals.sh ${here}/${source} ${compiler} -I${roost_SOURCE_DIR}/include ${ARGN})
    endfunction()
    roost_test_refusals(refusals.c gcc -std=c11)
    roost_test_refusals(refusals.c clang -std=c11)
    roost_test_refusals(refusals.cpp g++ -std=c++17)
    roost_test_refusals(refusals.cpp clang++ -std=c++17)
endif()

set(support ${PROJECT_SOURCE_DIR}/tests/support)
add_library(map_fuzz_model OBJECT EXCLUDE_FROM_ALL
    ${support}/model.c ${support}/model_tour.c ${support}/shapes.c)
target_compile_definitions(map_fuzz_model PRIVATE _GNU_SOURCE)
target_include_directories(map_fuzz_model PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(map_fuzz_model PUBLIC roost_stress_build)
set(library map_fuzz_model)

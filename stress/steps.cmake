# cmake -DOUTPUT=FILE -DSOURCES=FILE;... -P steps.cmake
# Writes the definition of step_names, with every step that the sources name.
set(names "")
foreach(source ${SOURCES})
    file(READ ${source} text)
    string(REGEX MATCHALL "stress_point\\(\"[^\"]+\"" calls "${text}")
    list(TRANSFORM calls REPLACE "^stress_point\\(" "")
    list(APPEND names ${calls})
endforeach()
list(REMOVE_DUPLICATES names)
list(SORT names)
list(JOIN names ",\n    " rows)
file(WRITE ${OUTPUT} "#include \"steps.h\"

const char *const step_names[] = {
    ${rows},
};
const unsigned step_count = sizeof step_names / sizeof *step_names;
")

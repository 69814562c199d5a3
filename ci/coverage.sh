#!/usr/bin/env bash
# Usage: ci/coverage.sh. Runs the library's tests under gcov, and fails if they reach less than 95%
# of the lines in src/. The report is build/coverage/report/index.html.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"

LEAST_PERCENT=95
out=build/coverage

# Atomic counters, because gcov derives most counts from others: a lost one can mark a line as run.
# They slow the library about as a sanitizer does, so the tests take the sizes that they have there.
flags=(-Og -fno-inline --coverage -fprofile-update=atomic "-fprofile-filter-files=^$PWD/src/"
    -UON_TUNED_BUILD -DUNDER_GCOV)

need_packages "${TEST_PACKAGES[@]}" gcovr
cmake --preset release -B $out --log-level=WARNING -DCMAKE_C_COMPILER=gcc \
    -DROOST_BUILD_EXAMPLES=OFF -DCMAKE_C_FLAGS_RELEASE="${flags[*]}" >/dev/null
mapfile -t programs < <(cmake --build $out --target help |
    sed -n 's/^\([a-z_]*_test\): phony$/\1/p' | grep -vx 'history_test\|footprint_test\|bad_hash_test')
cmake --build $out --target "${programs[@]}" roost-stress-shipping
find $out -name '*.gcda' -delete
ctest --test-dir $out --output-on-failure --no-tests=error --parallel "$(nproc)" \
    --tests-regex "^($(IFS='|' && echo "${programs[*]}")|stress_shipping)\$"
mkdir -p $out/report
gcovr --root . --filter src/ $out/CMakeFiles/roost.dir -j "$(nproc)" --txt --print-summary \
    --html-details $out/report/index.html --fail-under-line $LEAST_PERCENT

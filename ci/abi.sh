#!/usr/bin/env bash
# Usage: ci/abi.sh [--update]. Fails if a program that was built against the baseline in ci/abi
# could break with this library. --update makes this library the baseline.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"

need_packages abigail-tools python3
baseline=ci/abi/libroost.abi
constants=ci/abi/constants.txt
work=build/abi
header=$work/source/include/roost/roost.h

fail() {
    echo "Failed: $*" >&2
    exit 1
}

# Builds the copy of the source, whose header the trials below change.
build_copy() {
    cmake --build $work/library >$work/log || fail "$(cat $work/log)"
}

# describe [BASELINE]
describe() {
    abidw --no-corpus-path --no-comp-dir-path --no-elf-needed --no-architecture \
        --exported-interfaces-only --no-parameter-names --type-id-style hash \
        $work/library/libroost.so |
        python3 ci/abi/public_abi.py "$@"
}

# Macros are compiled into programs too, but are not in the debug information.
list_constants() {
    printf '#include "%s"\n' $work/source/include/roost/*.h |
        gcc -xc -I$work/source/include -dM -E - |
        grep -E '^#define ROOST_\w+ +[^ ]' | grep -Ev 'ROOST_(API|VERSION_|DETAIL_)' | LC_ALL=C sort
}

# Prints what broke, if anything did.
breaks() {
    describe $baseline >$work/current.abi || fail "cannot describe the library"
    local status=0
    abidiff --no-default-suppression --no-added-syms $baseline $work/current.abi >$work/log ||
        status=$?
    ((status & 3)) && fail "abidiff did not run: $(cat $work/log)"
    ((status == 0)) || cat $work/log
    list_constants | LC_ALL=C comm -23 $constants - | sed 's/^/Changed or removed: /'
}

# change_header SED_SCRIPT
change_header() {
    sed "$1" include/roost/roost.h >$header
    ! cmp --quiet include/roost/roost.h $header || fail "the header has nothing for: $1"
}

# A program whose structs end earlier than the library's must still run.
check_older_program() {
    gcc -Iinclude ci/consumer/consumer.c -L$work/library -lroost -pthread -o $work/older
    LD_LIBRARY_PATH=$work/library $work/older >/dev/null || fail "an older program broke"
}

rm -rf $work
mkdir -p $work/source
cp -r CMakeLists.txt cmake include src $work/source
cmake -S $work/source -B $work/library -G Ninja --log-level=WARNING -DCMAKE_C_COMPILER=gcc \
    -DCMAKE_BUILD_TYPE=Debug -DBUILD_SHARED_LIBS=ON -DROOST_INSTALL=OFF >/dev/null
build_copy
case ${1:-} in
--update)
    describe >$work/current.abi
    cp $work/current.abi $baseline
    list_constants >$constants
    ;;
?*) fail "the only option is --update" ;;
esac

report=$(breaks)
[[ -z $report ]] || fail "the ABI has changed."$'\n'"$report"
echo "The library keeps the baseline's ABI."

grow='s/^} roost_\(options\|stats\);/    uint64_t newer;\n&/'
change_header "$grow"
build_copy
report=$(breaks)
[[ -z $report ]] || fail "fields at the end of a struct count as a break."$'\n'"$report"
check_older_program
echo "The options and stats structs can grow, and an older program still runs."

# Four real breaks, beside growth that must not hide them.
change_header "$grow
    s/^    bool grow_only; /    uint64_t inserted;\n&/
    s/ROOST_MISMATCH = 3/ROOST_MISMATCH = 4/
    s/^ROOST_API \(roost_status roost_shrink(\)/\1/
    s/^\(#define ROOST_MAX_KEY_SIZE\) .*/\1 ((size_t)1 << 20)/"
build_copy
report=$(breaks)
for name in grow_only ROOST_MISMATCH roost_shrink ROOST_MAX_KEY_SIZE; do
    [[ $report == *$name* ]] || fail "a break of $name went unseen."$'\n'"$report"
done
echo "A moved field, a renumbered constant, a lost function and a changed macro are each caught."

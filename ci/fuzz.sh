#!/usr/bin/env bash
# Usage: ci/fuzz.sh [SECONDS [NAME...]]. Runs each tests/fuzz/NAME_fuzz.c for so long (default 12),
# under AddressSanitizer and UBSan. Corpora grow in build/fuzz/corpus; failing inputs land in
# build/fuzz.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"

seconds=${1:-12}
if [[ ! $seconds =~ ^[1-9][0-9]*$ ]]; then
    echo "Usage: ci/fuzz.sh [SECONDS [NAME...]]" >&2
    exit 2
fi
names=("${@:2}")
((${#names[@]} > 0)) || mapfile -t names < <(basename -s _fuzz.c tests/fuzz/*_fuzz.c)

need_packages "${TEST_PACKAGES[@]}"
build fuzz "${names[@]/%/_fuzz}"

for name in "${names[@]}"; do
    log=build/fuzz/$name.log
    arguments=("build/fuzz/corpus/$name")
    mkdir -p "${arguments[0]}"
    [[ ! -d tests/fuzz/${name}_seeds ]] || arguments+=("tests/fuzz/${name}_seeds")
    [[ ! -f tests/fuzz/${name}_fuzz.dict ]] || arguments+=("-dict=tests/fuzz/${name}_fuzz.dict")
    if ! "build/fuzz/fuzz/${name}_fuzz" -max_total_time="$seconds" -timeout=30 -len_control=0 \
        -artifact_prefix="build/fuzz/$name-" "${arguments[@]}" >"$log" 2>&1; then
        tail -n 60 "$log" >&2
        echo "To repeat it: build/fuzz/fuzz/${name}_fuzz FILE, with the file named above." >&2
        exit 1
    fi
    echo "$name: $(grep DONE "$log")"
done

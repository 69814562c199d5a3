#!/usr/bin/env bash
# Usage: ci/cache-server.sh fuzz [SECONDS] | answers | speed | hits
# The cache server's checks beyond ctest: libFuzzer on its protocol, and comparisons with memcached.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"

tests=examples/cache-server/tests
case ${1:-} in
fuzz)
    need_packages "${TEST_PACKAGES[@]}"
    build fuzz cache_fuzzer
    mkdir -p build/fuzz/corpus/cache
    build/fuzz/$tests/cache_fuzzer -dict=$tests/fuzz.dict -max_total_time="${2:-15}" \
        -max_len=1024 -len_control=0 -verbosity=0 -print_funcs=0 -print_final_stats=1 \
        -artifact_prefix=build/fuzz/cache- build/fuzz/corpus/cache
    ;;
answers | speed | hits)
    need_packages "${TEST_PACKAGES[@]}" memcached
    build release cache-server
    CACHE_SERVER=build/release/examples/cache-server/cache-server \
        python3 -B $tests/against_memcached.py "$1"
    ;;
*)
    echo "Usage: $0 fuzz [SECONDS] | answers | speed | hits" >&2
    exit 2
    ;;
esac

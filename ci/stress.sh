#!/usr/bin/env bash
# Usage: ci/stress.sh [PRESET] [OPTION...]. Runs the stress suite in a build (default: release).
# With options, it runs roost-stress with them; see --help. Without, it runs the stress build until
# it has reached every named step, and then the ordinary library for a few seconds.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"

preset=release
if [[ ${1:--} != -* ]]; then
    preset=$1
    shift
fi

need_packages "${TEST_PACKAGES[@]}"
programs=build/$preset/stress
if (($# > 0)); then
    build "$preset" roost-stress >&2
    exec "$programs/roost-stress" "$@"
fi
build "$preset" roost-stress roost-stress-shipping
"$programs/roost-stress" --round-ms 10 --steps
"$programs/roost-stress-shipping" --round-ms 10 --duration 8

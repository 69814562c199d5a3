#!/usr/bin/env bash
# Usage: ci/soak.sh [OPERATIONS]. Runs both stress programs side by side over every shape, engine
# and hash, and adds up their totals. The ordinary library makes that many calls (default:
# 2000000000) in the scenarios that make most. The stress build makes a twentieth as many in all.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"

BUSY_SCENARIOS=linearizability,hot-keys,stable-keys,whole-values,owned-keys,full-table,erase-if
BUSY_SCENARIOS+=,clear,failing-heap,churn,one-winner,fill-drain,counters,release
operations=${1:-2000000000}
if [[ ! $operations =~ ^[1-9][0-9]{2,17}$ ]]; then
    echo "Usage: ci/soak.sh [OPERATIONS], with at least 100 of them" >&2
    exit 2
fi

need_packages "${TEST_PACKAGES[@]}"
build release roost-stress roost-stress-shipping >&2
programs=build/release/stress
reports=("$programs"/soak-{stress,shipping-1,shipping-2}.txt)

# One process would often leave a core idle, as its threads take turns in some rounds.
trap 'jobs -p | xargs --no-run-if-empty kill' EXIT
$programs/roost-stress --operations $((operations / 20)) >"${reports[0]}" &
for report in "${reports[@]:1}"; do
    $programs/roost-stress-shipping --operations $(((operations + 1) / 2)) --round-ms 50 \
        --scenario $BUSY_SCENARIOS >"$report" &
done
for _ in "${reports[@]}"; do
    wait -n
done

tail --lines=+1 "${reports[@]}"
awk '/ operations$/ { calls += $1 } /for linearizability$/ { checked += $1 } END {
    printf "\nIn all: %.0f operations, %.0f checked for linearizability, no violation.\n", calls, checked
}' "${reports[@]}"

#!/usr/bin/env bash
# Usage: ci/theory.sh [figures | speed [engines | hashes | bloom | perfect]]
# Measures the library against published figures and plots probes against load, then times the
# engines and the parts. It fails if a figure is missed, and never for a time.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"

out=build/release/theory

figures() {
    local status=0
    need_packages "${TEST_PACKAGES[@]}" python3-matplotlib
    build release theory_figures
    $out/theory_figures --curves $out/probes.csv || status=$?
    /usr/bin/python3 bench/theory/plot.py $out/probes.csv $out/probes.svg
    echo "The plot is $out/probes.svg."
    return $status
}

speed() {
    need_packages "${TEST_PACKAGES[@]}" wamerican-insane
    build release theory_speed
    $out/theory_speed "$@"
}

case ${1:-all} in
all)
    figures
    speed
    ;;
figures) figures ;;
speed) speed "${@:2}" ;;
*)
    sed -n '2s/^# //p' ci/theory.sh >&2
    exit 2
    ;;
esac

#!/usr/bin/env bash
# Usage: ci/bench.sh [--smoke | --quick | --shapes | --full] [OPTION...]. Builds and runs the
# benchmark, and writes its results to build/bench/results. The options are those of roost-bench:
# see --help. BOOST_ROOT may name a Boost of 1.83 or later, which adds its concurrent_flat_map.
# ROOST_BENCH_MAPS may list directories with more maps, separated by colons. --smoke only checks
# that the benchmark works, in build/smoke and without optimisation.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"

word_list=/usr/share/dict/american-english-insane
dictionary=/usr/share/dictd/gcide.dict.dz

options=() targets=() json='' preset=bench
while (($# > 0)); do
    case $1 in
    --smoke) options+=(--shrink=100 "--threads=2,3" --rounds=1 --seconds=0.002) preset=smoke ;;
    --quick) options+=(--workloads=core --threads=cores --seconds=0.1) ;;
    --shapes) options+=("--workloads=shapes,shape-memory") ;;
    --full) options+=(--threads=sweep --rounds=5 --seconds=0.2) ;;
    --maps | --json)
        (($# > 1)) || { echo "$1 needs a value" >&2 && exit 2; }
        set -- "$1=$2" "${@:3}"
        continue
        ;;
    --maps=*) options+=("$1") && IFS=', ' read -ra targets <<<"${1#*=}" ;;
    --json=*) json=${1#*=} ;;
    *) options+=("$1") ;;
    esac
    shift
done
out=build/$preset
text=$out/gcide.txt
json=${json:-$out/results/results.json}

need_packages libbenchmark-dev libcuckoo-dev libtbb-dev libck-dev libboost1.81-dev \
    libcmocka-dev python3-matplotlib gzip wamerican-insane dict-gcide

outside=${ROOST_BENCH_MAPS:-}
cmake --preset "$preset" --log-level=WARNING -DROOST_BENCH_MAPS="${outside//:/;}" >/dev/null
if [[ ${#targets[@]} == 0 || $preset == smoke ]]; then
    cmake --build "$out"
else
    # Only the maps that will run. A name that is no target may be a copy of an earlier build.
    mapfile -t targets < <(ninja -C "$out" -t targets all | cut -d: -f1 |
        grep -Fx -f <(printf 'bench-%s\n' "${targets[@]}"))
    cmake --build "$out" --target roost-bench "${targets[@]}"
fi

if [[ ! -s $text && -f $dictionary ]]; then
    zcat "$dictionary" >"$text.part" && mv "$text.part" "$text"
fi
if [[ $preset == smoke ]]; then
    ctest --test-dir "$out/bench" --output-on-failure --no-tests=error
fi

# The report also follows a run in which a map failed, but not --help or a mistake in the options.
mkdir -p "$(dirname "$json")"
touch "$out/started"
status=0
"$out/bench/roost-bench" --words="$word_list" --text="$text" --json="$json" \
    "${options[@]}" || status=$?
if [[ $json -nt $out/started ]]; then
    /usr/bin/python3 -m bench.report "$json"
fi
exit "$status"

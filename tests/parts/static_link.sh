#!/usr/bin/env bash
# Usage: static_link.sh NM PROGRAM DIRECTORIES OBJECT...
# Checks that of the library's objects, the program has code from these directories and no other.
# Any part may use the platform and XXH3. All that has no public header of its own counts as the map.
set -euo pipefail
nm=$1 program=$2 expected=$3
shift 3

found=$(
    "$nm" --defined-only --extern-only --print-file-name "$@" | awk '
        NR == FNR { linked[$NF]; next }
        $NF ~ /^roost_/ && $NF in linked && !/\/(platform\/[^\/]*|hash\/bytes\.c\.o):/ {
            count = split($0, path, "/")
            print (path[count - 1] ~ /^(bloom|hash|perfect|snapshot)$/ ? path[count - 1] : "map")
        }' <("$nm" --defined-only "$program") - | sort -u | paste -sd ' '
)
echo "Expected: $expected. Linked: $found."
[[ $found == "$expected" ]]

#!/usr/bin/env bash
# Usage: refusals.sh SOURCE COMPILER [OPTION...]. The source must compile without a warning. Each of
# its lines `#if CASE == N /* WHO: PATTERN */` opens a mistake, which must then be an error that
# matches the pattern. WHO is `both`, or `clang` for what gcc can make work.
set -euo pipefail
source=$1
compile=("${@:2}" -S -o /dev/null "$source")
export LC_ALL=C

"${compile[@]}" -DCASE=0 -O2 -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wcast-qual -Werror
cases=$(sed -n 's,^#\(el\)\?if CASE == \([0-9]*\) */\* \([a-z]*\): \(.*\) \*/$,\2 \3 \4,p' "$source")
if [[ $(wc -l <<<"$cases") != $(grep -c 'if CASE' "$source") ]]; then
    echo "A case in $source lacks its comment." >&2
    exit 1
fi
while read -r number who pattern; do
    if [[ $who == clang && $2 != clang* ]]; then
        "${compile[@]}" -DCASE="$number"
    elif output=$("${compile[@]}" -DCASE="$number" 2>&1) ||
        ! grep -Eq "error: .*($pattern)" <<<"$output"; then
        echo "Case $number gave no error with '$pattern':"$'\n'"$output" >&2
        exit 1
    fi
done <<<"$cases"

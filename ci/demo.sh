#!/usr/bin/env bash
# Usage: [FILE=TEXT] ci/demo.sh [OPTION...]. Counts the words of FILE, or of an English dictionary,
# with examples/wordcount; --help lists its options.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"

dictionary=/usr/share/dictd/gcide.dict.dz
text=${FILE:-}
text=${text/#\~\//$HOME/} # make leaves the tilde of FILE=~/book.txt as it is

if [[ -n $text && $text != - && ! -e $text ]]; then
    echo "There is no file $text (a relative path starts at $PWD)" >&2
    exit 1
fi

need_packages gzip
echo "Building Roost and examples/wordcount"
# Only this example is configured, because others need packages that the demo does not.
cmake --preset demo --log-level=WARNING -DROOST_EXAMPLES=wordcount >/dev/null
log=$(cmake --build build/demo --target wordcount) || { echo "$log" >&2; exit 1; }

if [[ -n $text ]]; then
    echo "Counting the words of $text"
elif [[ -r $dictionary ]] || { try_packages dict-gcide && [[ -r $dictionary ]]; }; then
    text=build/demo/gcide.txt
    # Three of its bytes are not UTF-8. They become spaces, as they would in a count with tr.
    gzip -dc <"$dictionary" | LC_ALL=C tr '\200-\377' ' ' >"$text"
    echo "Counting the words of the GNU Collaborative International Dictionary of English"
else
    text=build/demo/headers.txt
    cat /usr/include/*.h /usr/include/linux/*.h >"$text"
    echo "The package dict-gcide cannot be had. Counting the words of the C headers in /usr/include"
fi
exec build/demo/examples/wordcount/wordcount "$@" -- "$text"

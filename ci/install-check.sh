#!/usr/bin/env bash
# Usage: ci/install-check.sh. Makes the packages, then tries each route of docs/install.md from a
# scratch project outside the checkout.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"
. ci/tree.sh

need_packages git clang man-db
ci/package.sh
version=$(project_version)
soname=libroost.so.${version%%.*}
dist=$PWD/build/dist
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp -r ci/consumer "$scratch"
cd "$scratch"
tar -xf "$dist/roost-$version.tar.gz"
source=$scratch/roost-$version
export CMAKE_GENERATOR=Ninja

fail() {
    echo "Failed: $*" >&2
    exit 1
}

# quietly COMMAND...: shows the output only on failure.
quietly() {
    "$@" >log 2>&1 || fail "$*"$'\n'"$(cat log)"
}

# refuses TEXT COMMAND...: the command fails, and says this.
refuses() {
    if "${@:2}" >log 2>&1 || ! tr -s ' \n' ' ' <log | grep -F -- "$1" >/dev/null; then
        fail "no '$1' from ${*:2}"$'\n'"$(cat log)"
    fi
}

# runs PROGRAM static|shared
runs() {
    local linkage=static
    [[ $(readelf --dynamic "$1") != *"[$soname]"* ]] || linkage=shared
    [[ $linkage == "$2" ]] || fail "$1 has the $linkage library"
    [[ $("$1") == "ok $version" ]] || fail "$1 gave a wrong result"
}

# configure ROUTE FROM LANGUAGE [OPTION...]
configure() {
    rm -rf out
    cmake -S consumer -B out -DROUTE="$1" -DFROM="$2" -DLANGUAGE="$3" "${@:4}"
}

# with_cmake static|shared ROUTE FROM LANGUAGE [OPTION...]
with_cmake() {
    echo "== $2, $1, $4"
    quietly configure "${@:2}"
    quietly cmake --build out
    runs out/consumer "$1"
    runs out/typed "$1"
    [[ $4 != *CXX* ]] || runs out/objects "$1"
}

# with_pkg_config static|shared LIBDIR [--static]
with_pkg_config() {
    echo "== pkg-config, $1 ${3:-}"
    local flags program compiler
    read -ra flags < <(PKG_CONFIG_PATH=$2/pkgconfig pkg-config "${@:3}" --cflags --libs roost)
    for program in consumer.c typed.c objects.cpp; do
        compiler=(cc)
        [[ $program == *.c ]] || compiler=(c++ -std=c++17)
        quietly "${compiler[@]}" -Wl,--fatal-warnings ${3:+-static} -pthread -o program \
            "consumer/$program" "${flags[@]}"
        LD_LIBRARY_PATH=$2 runs ./program "$1"
    done
}

# Of the project in out/, which has Roost as a subproject.
check_nothing_leaks() {
    local command
    command=$(ninja -C out -t commands consumer | grep -e '-c .*consumer\.c$')
    if grep -E -e ' -(W|f|O|std|D[^r])|/src( |$)' <<<"$command"; then
        fail "Roost's flags reach its parent's compiler"
    fi
    quietly cmake --install out --prefix leaked
    [[ ! -e leaked ]] || fail "the parent installs Roost"
}

check_headers() {
    echo "== each header alone"
    local header compiler
    for header in "$1"/roost/*.{h,hpp}; do
        for compiler in {gcc,clang}" -xc -Wstrict-prototypes -std="{c11,c17} \
            {g++,clang++}" -xc++ -Wold-style-cast -std=c++17"; do
            [[ $header == *.h || $compiler == *++* ]] || continue
            # shellcheck disable=SC2086 # a command with its options
            printf '#include <roost/%s>\n' "${header##*/}"{,} |
                $compiler -I"$1" -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wundef -Werror \
                    -fsyntax-only - || fail "$header under $compiler"
        done
    done
}

check_symbols() {
    echo "== exported symbols"
    # gcc's -aux-info lists every function that a file declares.
    printf '#include "%s"\n' static/include/roost/*.h |
        gcc -xc -Istatic/include -fsyntax-only -aux-info functions -
    sed -n 's,^/\* [^ ]*include/roost/.*\*/ extern [^(]*[ *]\([a-z0-9_]*\) (.*,\1,p' functions |
        sort >declared
    nm --dynamic --defined-only --format=just-symbols "both/lib/$soname" | sort >exported
    diff declared exported || fail "the shared library's exports (>) are not the headers' (<)"
    nm --extern-only --defined-only --format=just-symbols static/lib/libroost.a >>exported
    if grep -v '^roost_' exported; then
        fail "these symbols lack the prefix roost_"
    fi
}

check_missing_dependencies() {
    echo "== missing dependencies"
    local urcu
    urcu=$(pkg-config --variable=pcfiledir liburcu-bp)/liburcu-bp.pc
    mkdir modules
    local -x PKG_CONFIG_LIBDIR=$scratch/modules
    refuses liburcu-dev cmake -S "$source" -B missing
    refuses liburcu-dev configure find_package "$scratch/static" C
    cp "$urcu" modules
    refuses libxxhash-dev cmake -S "$source" -B missing
}

check_debian_packages() {
    echo "== Debian packages"
    local runtime=("$dist"/libroost[0-9]*.deb) development=("$dist"/libroost-dev_*.deb)
    [[ $(dpkg-deb --field "${runtime[0]}" Depends) == libc6*liburcu* ]] ||
        fail "the library's package does not depend on libc6 and liburcu"
    [[ $(dpkg-deb --field "${development[0]}" Depends) == *libroost*"(= $version)"* ]] ||
        fail "libroost-dev does not depend on its library"
    quietly apt-get install --simulate "${runtime[0]}" "${development[0]}"
    dpkg-deb --extract "${runtime[0]}" root
    dpkg-deb --extract "${development[0]}" root
    local libraries page
    libraries=$scratch/root/usr/lib/$(dpkg-architecture -qDEB_HOST_MULTIARCH)
    with_cmake shared find_package "$scratch/root/usr" "C;CXX"
    with_cmake static find_package "$scratch/root/usr" C -DROOST_USE_STATIC=ON
    with_pkg_config shared "$libraries"
    with_pkg_config static "$libraries" --static
    for page in roost_get ROOST_DEFINE_MAP roost.hpp; do
        quietly man --manpath root/usr/share/man --where "$page"
        zgrep -q "$page" "$(head -n 1 log)" || fail "the man page for $page does not describe it"
    done
}

echo "== a plain build of the source archive"
quietly cmake -S "$source" -B plain -DCMAKE_INSTALL_LIBDIR=lib
grep -qx 'CMAKE_BUILD_TYPE:STRING=Release' plain/CMakeCache.txt || fail "it is not optimised"
# The packages have that build already, and this one compiles in a third of the time.
quietly cmake -S "$source" -B plain -DCMAKE_BUILD_TYPE=MinSizeRel
quietly cmake --build plain
quietly cmake --install plain --prefix "$scratch/moved"
mv moved static
with_cmake static find_package "$scratch/static" CXX
with_pkg_config static "$scratch/static/lib"
with_pkg_config static "$scratch/static/lib" --static

echo "== a shared build, which installs both libraries"
quietly cmake -S "$source" -B plain -DBUILD_SHARED_LIBS=ON -DCMAKE_BUILD_TYPE=Debug
quietly cmake --build plain
quietly cmake --install plain --prefix "$scratch/both"
with_cmake shared find_package "$scratch/both" C
with_cmake static find_package "$scratch/both" C -DROOST_USE_STATIC=ON

check_debian_packages
check_headers static/include
check_symbols
check_missing_dependencies

with_cmake shared add_subdirectory "$source" CXX -DBUILD_SHARED_LIBS=ON
check_nothing_leaks
git -C "$source" init --quiet --initial-branch=main
git -C "$source" add --all
git -C "$source" -c user.name=check -c user.email=check@invalid -c commit.gpgsign=false \
    commit --quiet --message=Roost
with_cmake static FetchContent "file://$source" "C;CXX" -DCMAKE_C_COMPILER=clang \
    -DCMAKE_CXX_COMPILER=clang++
check_nothing_leaks
echo "Every route works."

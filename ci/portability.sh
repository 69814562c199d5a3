#!/usr/bin/env bash
# Builds the library with musl, and on x86-64 with -masm=intel, and runs programs in each build.
# Debian has no glibc 2.28, so for that it checks the age of the functions that the library calls.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"

OLDEST_GLIBC=2.28
out=$PWD/build/portability

# check NAME COMPILER FLAGS [LINKER_INPUT...]
check() {
    local build=$out/$1 compiler=$2 flags source program
    echo "== $1"
    cmake --preset static -B "$build" --log-level=WARNING -DROOST_WERROR=ON \
        -DCMAKE_BUILD_TYPE=MinSizeRel -DCMAKE_C_COMPILER="$compiler" -DCMAKE_C_FLAGS="$3" >/dev/null
    cmake --build "$build" -- --quiet
    read -ra flags <<<"$3"
    for source in ci/consumer/consumer.c ci/consumer/parts.c examples/refcount/refcount.c; do
        program=$build/$(basename "$source" .c)
        # With the whole archive, so that a function which the C library lacks fails the link.
        "$compiler" "${flags[@]}" -O2 -pthread -Iinclude "$source" -o "$program" \
            -Wl,--whole-archive "$build/libroost.a" -Wl,--no-whole-archive "${@:4}"
        (cd "$build" && "$program")
    done
}

# musl-gcc sees musl's headers alone. Of the others it gets only those that are not glibc's.
check_musl() {
    local headers=$out/musl-headers urcu
    mkdir -p "$headers"
    ln -sf /usr/include/{linux,asm-generic,xxhash.h} \
        "/usr/include/$(gcc -print-multiarch)"/{asm,urcu} "$headers"
    # Debian builds liburcu for glibc only. musl can run that code, but for one function that
    # liburcu calls on its way to an abort.
    urcu=$(pkg-config --variable=libdir liburcu-bp)
    mkdir -p "$out/pkgconfig"
    sed '/^Cflags:/d' "$urcu/pkgconfig/liburcu-bp.pc" >"$out/pkgconfig/liburcu-bp.pc"
    PKG_CONFIG_PATH=$out/pkgconfig check musl musl-gcc "-idirafter $headers" \
        "$urcu"/liburcu-{bp,common}.a -Wl,--undefined=abort,--defsym=__fprintf_chk=abort
}

# glibc keeps a symbol for each version of a function, so the oldest tells when it was added. The
# stat functions are older than their symbols, as they used to be inline.
check_glibc_functions() {
    echo "== glibc $OLDEST_GLIBC"
    nm --dynamic --defined-only "$(gcc -print-file-name=libc.so.6)" \
        "$(gcc -print-file-name=libm.so.6)" |
        awk -v oldest="${OLDEST_GLIBC#2.}" '
            NR == FNR { called[$NF]; next }
            split($NF, name, /@+GLIBC_2\./) == 2 && name[1] in called {
                is_old[name[1]] += int(name[2]) <= oldest || name[1] ~ /^[fl]?stat(at)?$/
            }
            END {
                for (symbol in is_old) {
                    count++
                    if (!is_old[symbol]) { print symbol " is too new"; failed = 1 }
                }
                print count + 0 " functions checked"
                exit failed || count == 0
            }' <(nm --undefined-only "$1") -
}

need_packages musl-tools
check_musl
syntax=
[[ $(uname -m) != x86_64 ]] || syntax=-masm=intel
check glibc gcc "$syntax" -lurcu-bp -lurcu-common
check_glibc_functions "$out/glibc/libroost.a"

#!/usr/bin/env bash
# Usage: ci/aarch64.sh [CTEST_OPTION...]. Cross-builds for aarch64 and runs tests under qemu-user.
# That runs the NEON code, but with the host's memory ordering. Without options it runs a selection
# that takes under a minute; with them, it builds every test and passes them to ctest.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"

TARGET_PACKAGES=(liburcu-dev liburcu8 libxxhash-dev libxxhash0 libcmocka-dev libcmocka0)
QUICK_TESTS=(calls_test sizes_test)
out=$PWD/build/aarch64
root=$out/root

# With package lists of its own, so that the system needs no second architecture.
unpack_target_packages() {
    local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o "Dir::State::Lists=$out/apt/lists" -o "Dir::Cache=$out/apt/cache"
        -o Dir::State::Status=/dev/null -o "APT::Sandbox::User=$(id -un)")
    rm -rf "$out/apt" "$root.new"
    mkdir -p "$out"/apt/{lists/partial,cache/archives/partial,debs}
    "${apt[@]}" update
    (cd "$out/apt/debs" && "${apt[@]}" download "${TARGET_PACKAGES[@]}")
    for deb in "$out"/apt/debs/*.deb; do
        dpkg -x "$deb" "$root.new"
    done
    rm -rf "$out/apt"
    mv "$root.new" "$root"
}

need_packages "${TEST_PACKAGES[@]}" gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
[[ -d $root ]] || unpack_target_packages

libraries=$root/usr/lib/aarch64-linux-gnu
qemu=(qemu-aarch64 -L /usr/aarch64-linux-gnu -E "LD_LIBRARY_PATH=$libraries")
export PKG_CONFIG_LIBDIR=$libraries/pkgconfig PKG_CONFIG_SYSROOT_DIR=$root
cmake --preset release -B "$out" --log-level=WARNING -DROOST_BUILD_EXAMPLES=OFF \
    -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
    -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_FIND_ROOT_PATH="$root" \
    -DCMAKE_C_FLAGS="-isystem $root/usr/include -isystem $root/usr/include/aarch64-linux-gnu" \
    -DCMAKE_EXE_LINKER_FLAGS="-L$libraries -Wl,-rpath-link,$libraries" \
    -DCMAKE_CROSSCOMPILING_EMULATOR="$(IFS=';' && echo "${qemu[*]}")" >/dev/null

if (($# > 0)); then
    cmake --build "$out"
else
    cmake --build "$out" --target "${QUICK_TESTS[@]}" roost-stress-shipping
    # Every scenario but `fork`: qemu-user 7.2 aborts when a forked child starts a thread.
    "${qemu[@]}" "$out/stress/roost-stress-shipping" --scenario '[!f]*,f[!o]*,for-each' \
        --seed 1 --round-ms 5 --duration 6
    set -- --tests-regex "^($(IFS='|' && echo "${QUICK_TESTS[*]}"))\$"
fi
ctest --test-dir "$out" --output-on-failure --no-tests=error --parallel "$(nproc)" "$@"

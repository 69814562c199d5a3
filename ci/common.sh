# shellcheck shell=bash
# Sourced by the scripts in ci/: stops at the first error, and moves to the project's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

LIBRARY_PACKAGES=(build-essential cmake ninja-build pkg-config liburcu-dev libxxhash-dev)
# shellcheck disable=SC2034 # for the scripts that source this
mapfile -t TEST_PACKAGES < <(grep -hv '^#' ci/test-packages/*.txt)

# as_root COMMAND...
as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# apt_get ARGUMENT...: apt fails if another is running, so scripts that run at once take turns.
apt_get() {
    as_root flock ci/common.sh env DEBIAN_FRONTEND=noninteractive apt-get -qq "$@"
}

# try_packages PACKAGE...: installs those that are missing, or says why it cannot and fails.
try_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian. Make sure that you have the equivalents of: $*" >&2
        return 0
    fi
    local package missing=()
    for package in "$@"; do
        dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    echo "Installing Debian packages: ${missing[*]}" >&2
    apt_get update && apt_get install -y --no-install-recommends "${missing[@]}" >/dev/null &&
        return 0
    echo "That failed. As root, run: apt-get install ${missing[*]}" >&2
    return 1
}

# need_packages [PACKAGE...]: these, and what the library needs.
need_packages() {
    try_packages "${LIBRARY_PACKAGES[@]}" "$@"
}

# build PRESET [TARGET...]: into build/PRESET.
build() {
    local preset=$1
    shift
    cmake --preset "$preset" --log-level=WARNING >/dev/null
    cmake --build "build/$preset" ${1:+--target} "$@"
}

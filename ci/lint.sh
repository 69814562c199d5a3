#!/usr/bin/env bash
# Usage: ci/lint.sh [FILE...]. Formatting, layers, static analysis, warnings and types, for these
# files or for all. A FILE is absolute, or relative to the project's root.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"
. ci/tree.sh

need_packages "${TEST_PACKAGES[@]}" git python3 clang-format clang-tidy mypy shellcheck \
    libbenchmark-dev libcuckoo-dev libtbb-dev libck-dev libboost1.81-dev python3-matplotlib

if (($# > 0)); then
    listing=$(realpath --canonicalize-existing --relative-to=. -- "$@")
else
    listing=$(project_files)
fi
c_files=() python_files=() shell_files=()
while IFS= read -r file; do
    if [[ -d $file ]]; then
        echo "$file is a directory: name its files" >&2
        exit 2
    fi
    case $file in
    *.c | *.h | *.cc | *.cpp | *.hpp) c_files+=("$file") ;;
    *.py) python_files+=("$file") ;;
    *.sh | .ci/run) shell_files+=("$file") ;;
    esac
done <<<"$listing"

failed=()
# check NAME COMMAND...: goes on after a failure, so that one run shows every finding.
check() {
    echo "== $1"
    "${@:2}" || failed+=("$1")
}

compile_checks() {
    cmake --preset lint --log-level=WARNING >/dev/null &&
        /usr/bin/python3 ci/lint_c.py build/lint "$@"
}

short_enough() {
    awk 'FNR == 501 { print FILENAME " has more than 500 lines"; long = 1 } END { exit long }' \
        /dev/null "$@"
}

check length short_enough "${c_files[@]}" "${python_files[@]}" "${shell_files[@]}"
if ((${#c_files[@]} > 0)); then
    check layers /usr/bin/python3 ci/check_layers.py src
    check clang-format clang-format --dry-run --Werror "${c_files[@]}"
    check "clang-tidy and warnings" compile_checks "${c_files[@]}"
fi
if ((${#python_files[@]} > 0)); then
    check mypy mypy --strict --cache-dir build/mypy --no-error-summary "${python_files[@]}"
fi
if ((${#shell_files[@]} > 0)); then
    check shellcheck shellcheck -x "${shell_files[@]}"
fi

if ((${#failed[@]} > 0)); then
    printf 'Failed: %s\n' "${failed[@]}" >&2
    exit 1
fi

#!/usr/bin/env bash
# Usage: ci/weak-memory.sh [--weaken] [PROGRAM...]. Checks the programs in stress/weak/ against the
# memory model of C11: a sample of executions with Relacy, and all of them if GenMC is installed.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"

need_packages python3 clang-14 llvm-14 relacy-dev
/usr/bin/python3 -B stress/weak/checker/check.py "$@"

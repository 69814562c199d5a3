# shellcheck shell=bash
# Sourced after common.sh, by the scripts that need the project's version or its list of files.

project_version() {
    sed -n 's/^#define ROOST_VERSION_[A-Z]* \([0-9]*\).*/\1/p' include/roost/roost.h | paste -sd.
}

# Every file that .gitignore does not name. The empty repository makes it work in an archive too.
project_files() {
    local empty
    empty=$(mktemp -d)
    git init --quiet --bare "$empty"
    git --git-dir="$empty" --work-tree=. -c core.quotePath=false \
        ls-files --others --exclude-standard
    rm -rf "$empty"
}

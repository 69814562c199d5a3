#!/usr/bin/env bash
# Usage: ci/bare-root.sh TARGET [VARIABLE=VALUE...]. Runs `make TARGET` on a copy of the project, in
# a new Debian 12 root that has only make and git, to show that the target installs all that it
# needs. The root reaches Debian's archive as this machine does, and is removed afterwards.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"
. ci/tree.sh

SUITE=bookworm
HOST_FILES=(/etc/hosts /etc/resolv.conf /etc/ssl/certs/ca-certificates.crt)

if (($# == 0)); then
    echo "Usage: ci/bare-root.sh TARGET [VARIABLE=VALUE...]" >&2
    exit 2
fi

debian_sources() {
    # shellcheck disable=SC2016 # apt fills these in
    apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) main' \
        'Origin: Debian' 'Component: main' | awk -v suite=$SUITE '$3 ~ "^" suite' | sort -u
}

try_packages mmdebstrap git
[[ -n $(debian_sources) ]] || apt_get update
mapfile -t sources < <(debian_sources)
if ((${#sources[@]} == 0)); then
    echo "This machine's apt has no source for Debian 12 ($SUITE)." >&2
    exit 1
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
apt-config dump Acquire | grep -v '^Acquire::IndexTargets' >"$work/apt.conf"
project_files | tar --create --file "$work/files.tar" --transform 's,^,roost/,S' \
    --verbatim-files-from --files-from -
tar --append --file "$work/files.tar" --directory / --dereference --ignore-failed-read \
    "${HOST_FILES[@]#/}"

# Of this shell's variables, make gets only the proxies. mmdebstrap gives a hook the root as $1.
mapfile -t proxies < <(env | grep -iE '^(https?|no)_proxy=')
MAKE_IN_ROOT=$(printf '%q ' env -i HOME=/root PATH=/usr/sbin:/usr/bin "${proxies[@]}" \
    make -C /roost "$@")
echo "Making a bare Debian 12 root for: make $*"
# shellcheck disable=SC2016 # the hook's shell expands these
as_root env MAKE_IN_ROOT="$MAKE_IN_ROOT" mmdebstrap --variant=apt --include=make,git \
    --format=null --aptopt="$work/apt.conf" --customize-hook="tar-in $work/files.tar /" \
    --customize-hook='chroot "$1" bash -c "$MAKE_IN_ROOT" >&3 2>&3' \
    $SUITE - "${sources[@]}" 3>&1 >"$work/log" 2>&1 || { tail -n 20 "$work/log" >&2 && exit 1; }

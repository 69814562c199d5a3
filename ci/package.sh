#!/usr/bin/env bash
# Usage: ci/package.sh. Writes the Debian packages and the source archive to build/dist.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"
. ci/tree.sh

need_packages git dpkg-dev file
name=roost-$(project_version)
rm -rf build/dist
mkdir -p build/dist

# Debian wants man pages compressed. man finds the target of a `.so` line with or without ".gz".
ci/docs.sh >/dev/null
rm -rf build/package/man
mkdir -p build/package
cp -r build/docs/man build/package
gzip -9 --no-name --recursive build/package/man

cmake --preset package --log-level=WARNING -DROOST_MAN_PAGES="$PWD/build/package/man" >/dev/null
cmake --build build/package
(cd build/package && umask 022 && cpack -B ../dist >/dev/null)
rm -r build/dist/_CPack_Packages

project_files | tar --create --gzip --file "build/dist/$name.tar.gz" --transform "s,^,$name/,S" \
    --owner=0 --group=0 --numeric-owner --verbatim-files-from --files-from -
ls build/dist/*

#!/usr/bin/env bash
# Usage: ci/docs.sh. Writes the reference to build/docs as HTML and man pages. A public name
# without a comment is an error.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"
. ci/tree.sh

need_packages doxygen python3
ROOST_VERSION=$(project_version)
export ROOST_VERSION

# reference HEADERS OUTPUT
reference() {
    rm -rf "$2"
    mkdir -p "$2"
    local status=0
    ROOST_HEADERS=$1 ROOST_OUTPUT=$2 doxygen docs/Doxyfile || status=1
    python3 ci/check_enum_docs.py "$2/xml" || status=1
    return $status
}

reference include build/docs
# Doxygen gives each field a page, and hash(3) or size(3) would hide the system's.
find build/docs/man -type f ! -iname 'roost*' ! -name '*.h.3roost' -delete
# Doxygen says nothing of the names in a header that has no @file comment.
if grep --files-without-match '@file' include/roost/*.{h,hpp} | grep .; then
    echo "These headers need a @file comment." >&2
    exit 1
fi

# The check must be able to fail, for each kind of name.
rm -rf build/undocumented
mkdir -p build/undocumented/roost
cat >build/undocumented/roost/bare.h <<'END'
/** @file */
#define BARE_MACRO 1
typedef int bare_type;
/** An enum. */
typedef enum { BARE_CONSTANT } some_enum;
/** A struct. */
typedef struct { int bare_field; } some_struct;
ROOST_API int bare_function(void);
static inline int bare_inline(void) { return 0; }
END
complaints=$(reference build/undocumented build/undocumented/docs 2>&1) && complaints=
for name in BARE_MACRO bare_type BARE_CONSTANT bare_field bare_function bare_inline; do
    if [[ $complaints != *$name* ]]; then
        echo "Doxygen let the undocumented $name pass." >&2
        exit 1
    fi
done
echo "Open build/docs/html/index.html, or run: man -M build/docs/man roost_get"

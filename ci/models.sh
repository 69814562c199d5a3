#!/usr/bin/env bash
# Usage: ci/models.sh. Checks every state of each Spin model in stress/models/, then has Spin reject each
# of the model's BROKEN_ variants.
# shellcheck source=ci/common.sh
. "$(dirname "$0")/common.sh"

# verify MODEL [VARIANT]: prints the verifier's report.
verify() {
    local directory=build/models/$1${2:+-$2} optimise=-O1
    [[ -z ${2:-} ]] || optimise=-O0 # it stops early, so compiling takes longer than running
    mkdir -p "$directory"
    cp stress/models/*.pml "$directory"
    (cd "$directory" && ulimit -v 3000000 && spin ${2:+"-D$2"} -a "$1.pml" >&2 &&
        gcc "$optimise" -w -DSAFETY -DNOFAIR -DMEMLIM=2048 -o pan pan.c && ./pan -n -w22)
}

fail() {
    printf '%s\n%s\n' "$report" "$1" >&2
    exit 1
}

need_packages spin
for file in stress/models/*.pml; do
    model=$(basename "$file" .pml)
    [[ $model != common ]] || continue
    report=$(verify "$model")
    if [[ $report != *"errors: 0"* || $report =~ "not completed"|"too small" ]]; then
        fail "$model: FAILED. To replay it: cd build/models/$model && spin -t -p $model.pml"
    fi
    echo "$model: holds in all $(awk '/states, stored/ { print $1 }' <<<"$report") states"
    mapfile -t variants < <(grep -o 'BROKEN_[A-Z_]*' "$file" | sort -u)
    ((${#variants[@]} > 0)) || fail "$model has no broken variant"
    for variant in "${variants[@]}"; do
        report=$(verify "$model" "$variant")
        [[ $report =~ pan:1:\ (assertion\ violated|invalid\ end\ state) ]] ||
            fail "$model: Spin did not reject $variant"
        echo "    $variant: rejected (${BASH_REMATCH[1]})"
    done
done

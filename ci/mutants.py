"""Checks that roost-stress catches each bug of mutants.toml, and passes without them. Arguments
name the mutants to run; the default is all.

All the bugs are planted at once in a scratch copy, each behind a test of the environment variable
ROOST_MUTANT. So the copy is built once for each preset, however many bugs there are.
"""

import os
import re
import subprocess
import sys
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SCRATCH = ROOT / "build" / "mutants"
# A mutant's run ends at the first violation, so only one that survives takes this long.
SECONDS_TO_CATCH = 120
SECONDS_UNCHANGED = 2
# On an overloaded machine a short time-out could pass a slow round off as a finding.
SECONDS_FOR_A_HANG = 15
SECONDS_FOR_AN_EXPECTED_HANG = 2
FINDING = re.compile(r"VIOLATION: (.*)|WARNING: (ThreadSanitizer: [a-z -]*[a-z])")

SWITCH = """#ifndef ROOST_MUTANT_SWITCH
#define ROOST_MUTANT_SWITCH
#include <stdlib.h>
__attribute__((weak)) int roost_mutant;
__attribute__((constructor)) static void pick_mutant(void)
{
    roost_mutant = atoi(getenv("ROOST_MUTANT"));
}
#endif
#line 1
"""


@dataclass(frozen=True)
class Mutant:
    number: int
    name: str
    file: str
    find: str
    replace: str
    run: str
    build: str = "release"
    hangs: bool = False

    def anchors(self) -> list[re.Match[str]]:
        path = ROOT / self.file
        source = path.read_text(encoding="utf-8") if path.is_file() else ""
        return list(re.finditer(r"\s*".join(map(re.escape, self.find.split())), source))

    def brackets(self) -> tuple[str, str]:
        """What goes before and after the original text."""
        test = f"roost_mutant == {self.number}"
        replacement = " ".join(self.replace.split())
        if self.find.rstrip().endswith((";", "}")):
            return f"if ({test}) {{ {replacement} }} else {{ ", " }"
        return f"({test} ? ({replacement}) : (", "))"


def load() -> list[Mutant]:
    with open(ROOT / "ci" / "mutants.toml", "rb") as file:
        rows = tomllib.load(file)["mutant"]
    mutants = [Mutant(number, **row) for number, row in enumerate(rows, start=1)]
    stale = [
        f"{mutant.name}: {mutant.file} has {count} places that read: {mutant.find}"
        for mutant in mutants
        if (count := len(mutant.anchors())) != 1
    ]
    if stale:
        sys.exit("\n".join([*stale, "Each needs exactly one. Update ci/mutants.toml."]))
    return mutants


def choose(mutants: list[Mutant], names: list[str]) -> list[Mutant]:
    by_name = {mutant.name: mutant for mutant in mutants}
    if unknown := [name for name in names if name not in by_name]:
        sys.exit(f"No such mutant: {' '.join(unknown)}\nThere are: {' '.join(by_name)}")
    return [by_name[name] for name in names] or mutants


def plant(source: str, mutants: list[Mutant]) -> str:
    """The source with all its bugs. One bug's text may lie inside another's."""
    insertions = []
    for mutant in mutants:
        start, end = mutant.anchors()[0].span()
        opening, closing = mutant.brackets()
        insertions.append((start, 1, -end, mutant.number, opening))
        insertions.append((end, 0, -start, -mutant.number, closing))
    for position, *_, text in sorted(insertions, reverse=True):
        source = source[:position] + text + source[position:]
    return SWITCH + source


def files_in(root: Path) -> set[Path]:
    tops = [top for top in root.glob("*") if top.name != "build" and not top.name.startswith(".")]
    paths = [path for top in tops for path in [top, *top.rglob("*")]]
    return {path.relative_to(root) for path in paths if path.is_file()}


def update_scratch(mutants: list[Mutant]) -> None:
    """Leaves alone the files that are up to date, so that a second run builds nothing."""
    files = files_in(ROOT)
    for file in files_in(SCRATCH) - files:
        (SCRATCH / file).unlink()
    for file in files:
        content = (ROOT / file).read_bytes()
        if planted := [mutant for mutant in mutants if Path(mutant.file) == file]:
            content = plant(content.decode(), planted).encode()
        copy = SCRATCH / file
        if not copy.is_file() or copy.read_bytes() != content:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)


def execute(command: list[str], mutant_number: int = 0) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        cwd=SCRATCH,
        env={**os.environ, "ROOST_MUTANT": str(mutant_number)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def require(command: list[str]) -> None:
    result = execute(command)
    if result.returncode != 0:
        sys.exit(f"{result.stdout}\nIn {SCRATCH}, this failed: {' '.join(command)}")


def stress_command(preset: str, seconds: int) -> list[str]:
    return [f"build/{preset}/stress/roost-stress", "--duration", str(seconds), "--round-ms", "10"]


def prepare(preset: str) -> None:
    require(["cmake", f"--preset={preset}", "-DCMAKE_C_FLAGS_RELEASE=-O1 -DNDEBUG"])
    require(["cmake", "--build", f"build/{preset}", "--target", "roost-stress"])
    require(stress_command(preset, SECONDS_UNCHANGED))


def is_caught(mutant: Mutant) -> bool:
    timeout = SECONDS_FOR_AN_EXPECTED_HANG if mutant.hangs else SECONDS_FOR_A_HANG
    options = ["--timeout", str(timeout), *mutant.run.split()]
    start = time.monotonic()
    result = execute(stress_command(mutant.build, SECONDS_TO_CATCH) + options, mutant.number)
    seconds = time.monotonic() - start
    finding = FINDING.search(result.stdout) if result.returncode != 0 else None
    outcome = finding[1] or finding[2] if finding else f"SURVIVED\n{result.stdout}"
    print(f"{mutant.name:<40}{seconds:5.1f} s  {outcome}", flush=True)
    return finding is not None


def main() -> None:
    mutants = load()
    chosen = choose(mutants, sys.argv[1:])
    update_scratch(mutants)
    for preset in sorted({mutant.build for mutant in chosen}):
        prepare(preset)
    survivors = [mutant.name for mutant in chosen if not is_caught(mutant)]
    if survivors:
        sys.exit(f"Not caught: {' '.join(survivors)}")
    print(f"All {len(chosen)} mutants were caught.")


if __name__ == "__main__":
    main()

"""Usage: lint_c.py BUILD_DIRECTORY FILE...

Runs clang-tidy on these C and C++ files, and compiles those that are not tests with gcc and clang,
warnings being errors. A header is checked through the sources that include it. A source that has
passed is not checked again until it, one of its headers or the checks have changed.
"""

import hashlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HEADER_SUFFIXES = {".h", ".hpp"}
TEST_DIRECTORIES = {"tests", "stress"}
PORTABLE_FLAGS = ["-DROOST_PORTABLE_TAGS", "-UROOST_INLINE_RCU"]
# The analyser's steps for each function. Its default of 225,000 would take CI past its time limit.
ANALYSER_FLAGS = ["-Xclang", "-analyzer-config", "-Xclang", "max-nodes=30000"]

Flags = dict[Path, list[str]]


def read_flags(build: Path) -> Flags:
    """Each source's flags. Of a source that several targets compile, those of the first."""
    flags: Flags = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        flags.setdefault(Path(entry["file"]).resolve(), words[1 : words.index("-o")])
    return flags


def guess_flags(source: Path) -> list[str]:
    """Flags for a source that only a script or another configuration compiles."""
    standard = "-std=c11" if source.suffix == ".c" else "-std=c++17"
    top = ROOT / source.relative_to(ROOT).parts[0]
    directories = [top, ROOT / "include", ROOT / "src", ROOT / "tests", ROOT]
    return [standard, "-O2", "-D_GNU_SOURCE", *(f"-I{path}" for path in directories)]


def includers(header: Path, sources: list[Path]) -> list[Path]:
    """The sources that name this header."""
    pattern = re.compile(rf'#include ["<](.*/)?{re.escape(header.name)}[">]')
    return [source for source in sources if pattern.search(source.read_text())]


def select_sources(files: list[Path], flags: Flags) -> list[Path]:
    """The sources among the files and, for a header that none of them names, one that does."""
    sources = [file for file in files if file.suffix not in HEADER_SUFFIXES]
    for header in (file for file in files if file.suffix in HEADER_SUFFIXES):
        if not includers(header, sources):
            sources += includers(header, [known for known in flags if known.exists()])[:1]
    # The slowest first, so that no core idles at the end.
    return sorted(sources, key=lambda source: (source.suffix == ".c", -source.stat().st_size))


def is_test(source: Path) -> bool:
    path = source.relative_to(ROOT)
    return path.stem.endswith("_test") or not TEST_DIRECTORIES.isdisjoint(path.parts)


def commands_for(source: Path, flags: list[str], strict: list[str]) -> list[list[str]]:
    # NDEBUG would hide the assertions from the checks.
    flags = [*flags, "-UNDEBUG"]
    commands = [["clang-tidy", "--quiet", str(source), "--", *flags, *ANALYSER_FLAGS]]
    if is_test(source):
        return commands
    if source.suffix != ".c":
        # clang-tidy gives clang's warnings too, which saves parsing the templates again.
        warnings = ["-Wall", "-Wextra", "-Werror"]
        return [commands[0] + warnings, ["g++", *flags, *warnings, "-fsyntax-only", str(source)]]
    flags = [*flags, *strict, "-Werror", str(source)]
    # Some of gcc's warnings come from its optimiser; all of clang's come from its front end.
    commands += [["gcc", *flags, "-DNDEBUG", "-S", "-o-"], ["clang", *flags, "-fsyntax-only"]]
    if source.is_relative_to(ROOT / "src"):
        commands += [[cc, *flags, *PORTABLE_FLAGS, "-fsyntax-only"] for cc in ("gcc", "clang")]
    return commands


def passes(command: list[str]) -> bool:
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode != 0:
        findings = result.stdout if command[0] == "clang-tidy" else ""
        print(f"{command[0]}:\n{findings}{result.stderr}", flush=True)
    return result.returncode == 0


@cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def fingerprint(source: Path, flags: list[str]) -> str:
    """Of all that the checks of a source depend on. A missing header is theirs to report."""
    listing = subprocess.run(["gcc", *flags, "-M", str(source)], capture_output=True, text=True)
    tools = [Path(shutil.which(name) or name) for name in ("clang-tidy", "clang", "gcc")]
    files = [source, Path(__file__), ROOT / ".clang-tidy", *tools]
    files += [Path(name) for name in shlex.split(listing.stdout.replace("\\\n", ""))[1:]]
    return hashlib.sha256(b"".join([repr(flags).encode(), *map(digest, files)])).hexdigest()


def main() -> int:
    build = Path(sys.argv[1])
    known = read_flags(build)
    library_flags = next(known[path] for path in known if path.is_relative_to(ROOT / "src"))
    strict = [flag for flag in library_flags if flag.startswith("-W")]
    (build / "passed").mkdir(exist_ok=True)

    def check(source: Path) -> bool:
        flags = known.get(source) or guess_flags(source)
        mark = build / "passed" / fingerprint(source, flags + strict)
        if not mark.exists():
            # A list, so that every command runs and shows its findings.
            if not all([passes(command) for command in commands_for(source, flags, strict)]):
                return False
            mark.touch()
        return True

    sources = select_sources([Path(name).resolve() for name in sys.argv[2:]], known)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(check, sources))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())

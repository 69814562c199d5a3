"""GenMC and Relacy behind one interface: run a program, with at most one ordering weakened."""

import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import module
from weakenings import Weakening

BUILD = Path("build/weak-memory")
CHECKER = module.WEAK / "checker"
PROGRAMS = re.findall(r"^ +PROGRAM\((\w+)\)", (module.WEAK / "program.c").read_text(), re.MULTILINE)
REJECTED = 42  # the exit status of both
PATIENCE_SECONDS = 600

# As the compilers number them.
ORDERS = {"relaxed": 0, "acquire": 2, "release": 3, "acq_rel": 4, "seq_cst": 5}

STRING = re.compile(r'^(@[\w.]+) = .* c"(.*)\\00"', re.MULTILINE)
ORDER_CALL = re.compile(
    r"call i32 @checker_order\(i32 noundef (\d), .*(@[\w.]+), .* i32 noundef (\d+)\)(?: #\d+)?"
)


@dataclass(frozen=True)
class Verdict:
    program: str
    fault: str | None
    executions: int
    report: str


class Checker(Protocol):
    name: str

    def prepare(self, weakening: Weakening | None) -> Callable[[str], Verdict]:
        """Returns the function that checks a program."""


def judge(program: str, command: list[str], fault: str, executions: str) -> Verdict:
    """Runs a checker. Only its own report of a fault is a rejection; a crash is an error."""
    result = subprocess.run(
        command, capture_output=True, text=True, timeout=PATIENCE_SECONDS, check=False
    )
    report = f"{' '.join(command)}\n{result.stdout}{result.stderr}"
    count = int(counted[1]) if (counted := re.search(executions, report)) else 0
    if result.returncode == REJECTED and (found := re.search(fault, report, re.MULTILINE)):
        return Verdict(program, found[1].lower(), count, report)
    if result.returncode == 0 and count > 0:
        return Verdict(program, None, count, report)
    raise SystemExit(f"{report}\nThe checker gave no verdict (exit status {result.returncode}).")


class GenMC:
    """Tries every execution that RC11, the repaired memory model of C11, allows."""

    name = "GenMC"
    OPTIONS = [
        *("-disable-mm-detector", "-disable-estimation", "-v1"),
        # The module is optimised already, and the library's loops are to run as they are written.
        *("-disable-function-inliner", "-disable-cast-elimination", "-disable-code-condenser"),
        *("-disable-loop-jump-threading", "-disable-spin-assume", "-disable-load-annotation"),
        *("-disable-assume-propagation", "-disable-confirmation-annotation"),
        *("-disable-sr", "-disable-ipr", "-input-from-bitcode-file"),
    ]

    def __init__(self) -> None:
        self.module = module.build(BUILD / "genmc", [CHECKER / "genmc.c"], [], ["checker_run"])
        for number, program in enumerate(PROGRAMS):
            self.module += (
                f"\ndefine i32 @run_{program}() {{"
                f" %status = call i32 @checker_run(i32 {number}) noinline ret i32 %status }}"
            )
        self.files: dict[str, str] = dict(STRING.findall(self.module))

    def prepare(self, weakening: Weakening | None) -> Callable[[str], Verdict]:
        def constant(call: re.Match[str]) -> str:
            order, file, line = call[1], self.files[call[2]], int(call[3])
            if weakening is not None and (file, line) == (weakening.file, weakening.line):
                return f"add i32 0, {ORDERS[weakening.weaker]}"
            return f"add i32 0, {order}"

        def check_under(model: str, program: str) -> Verdict:
            entry = f"-program-entry-function=run_{program}"
            command = ["genmc", model, *self.OPTIONS, entry, str(bitcode)]
            return judge(program, command, r"^Error: (.*)!", r"complete executions explored: (\d+)")

        def check(program: str) -> Verdict:
            """RA is RC11 without the rules of seq_cst, so it allows more, and is faster."""
            verdict = check_under("-ra", program)
            return verdict if verdict.fault is None else check_under("-rc11", program)

        bitcode = BUILD / "genmc" / (re.sub(r"\W+", "-", str(weakening or "unchanged")) + ".bc")
        module.optimise(ORDER_CALL.sub(constant, self.module), bitcode)
        return check


class Relacy:
    """Samples executions. A load may see one of the last three stores."""

    name = "Relacy"
    RUNS = 5000

    def __init__(self) -> None:
        directory = BUILD / "relacy"
        exports = ["programs", "program_set_up", "checker_start", "checker_heaps"]
        text = module.build(directory, [], ["-fsanitize=thread"], exports)
        bitcode, library = directory / "module.bc", directory / "module.o"
        passes = ["-passes=always-inline,sroa,tsan", "-tsan-instrument-func-entry-exit=0"]
        module.run("opt-14", *passes, "-o", bitcode, text=text)
        module.run("clang-14", "-c", "-fPIE", bitcode, "-o", library)
        self.executable = directory / "relacy"
        flags = ["-std=c++17", "-O1", "-U_FORTIFY_SOURCE", "-Iinclude"]
        module.run("clang++-14", *flags, CHECKER / "relacy.cpp", library, "-o", self.executable)

    def prepare(self, weakening: Weakening | None) -> Callable[[str], Verdict]:
        def check(program: str) -> Verdict:
            command = [str(self.executable), program, str(self.RUNS)]
            if weakening is not None:
                command += [weakening.file, str(weakening.line), str(ORDERS[weakening.weaker])]
            return judge(program, command, r"^([A-Z][A-Z ]+[A-Z])\b", r"iterations?: (\d+)")

        return check

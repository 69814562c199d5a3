"""Checks that each weak-memory program holds, or that each ordering is needed."""

import argparse
import shutil
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from os import sched_getaffinity

from checkers import PROGRAMS, Checker, GenMC, Relacy
from weakenings import Weakening, weakenings

WORKERS = len(sched_getaffinity(0))


def all_hold(checker: Checker, programs: list[str]) -> bool:
    executions = failures = 0
    with ThreadPoolExecutor(WORKERS) as pool:
        for verdict in pool.map(checker.prepare(None), programs):
            if verdict.fault is not None:
                print(verdict.report)
            outcome = f"FAILED ({verdict.fault})" if verdict.fault else "holds"
            print(f"{verdict.program}: {outcome} in {verdict.executions} executions", flush=True)
            executions += verdict.executions
            failures += verdict.fault is not None
    print(f"{checker.name}: {len(programs)} programs, {executions} executions, {failures} failed")
    return failures == 0


def all_rejected(checker: Checker, programs: list[str], sites: list[str]) -> bool:
    def judge(weakening: Weakening) -> tuple[str, str]:
        if weakening.is_explained:
            return "kept", "its comment says why"
        for verdict in map(checker.prepare(weakening), programs):
            if verdict.fault is not None:
                return "rejected", f"{verdict.program}, {verdict.fault}"
        return "NOT REJECTED", "add a program that needs it, weaken it, or say why it stays"

    cases = [each for each in weakenings() if any(site in str(each) for site in sites)]
    counts: Counter[str] = Counter()
    with ThreadPoolExecutor(WORKERS) as pool:
        for weakening, (outcome, why) in zip(cases, pool.map(judge, cases)):
            print(f"{weakening}: {outcome} ({why})", flush=True)
            counts[outcome] += 1
    print(f"{len(cases)} weakenings:", ", ".join(f"{n} {what}" for what, n in counts.items()))
    return len(cases) > 0 and counts["NOT REJECTED"] == 0


def main() -> int:
    parser = argparse.ArgumentParser("ci/weak-memory.sh", description=__doc__)
    parser.add_argument("programs", nargs="*", metavar="PROGRAM", help="the default is all")
    parser.add_argument(
        "--weaken",
        nargs="?",
        const="src/",
        action="append",
        metavar="FILE[:LINE]",
        help="weaken each ordering in turn, and require that GenMC then rejects a program",
    )
    options = parser.parse_args()
    if unknown := set(options.programs) - set(PROGRAMS):
        parser.error(f"no program is named {', '.join(sorted(unknown))}")
    programs = options.programs or PROGRAMS
    has_genmc = shutil.which("genmc") is not None
    if options.weaken:
        if not has_genmc:
            parser.error("--weaken needs genmc on the PATH")
        return 0 if all_rejected(GenMC(), programs, options.weaken) else 1
    if not all_hold(Relacy(), programs):
        return 1
    if not has_genmc:
        print("genmc is not on the PATH, so the executions were only sampled.")
        return 0
    return 0 if all_hold(GenMC(), programs) else 1


if __name__ == "__main__":
    sys.exit(main())

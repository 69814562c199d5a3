"""Finds the orderings of the protocols in the library's source, and the ways to weaken each."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

PROTOCOLS = [
    *("platform/lock.*", "thread/hazard.*", "slot/*", "engines/*", "map/stripes.h"),
    *("memory/records.c", "table/*", "reclaim/retire.c", "access/*"),
]
NAMED = re.compile(r"memory_order_(acquire|release|acq_rel|seq_cst)")
IMPLIED = re.compile(r"\batomic_(?:load|store|exchange|compare_exchange_(?:weak|strong))\(([^,)]*)")
# Sizes and counts are seq_cst only by default: they publish nothing.
COUNT = re.compile(r"(entries|->segments|_bytes|_per_look|is_large|_allowance)$")

# An ordering that no program needs says why it stays, in a comment before it that has this text.
EXPLANATION = "stress/weak"


@dataclass(frozen=True)
class Weakening:
    file: str
    line: int
    order: str
    weaker: str
    is_explained: bool

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.order} as {self.weaker}"


def orders_in(line: str) -> list[str]:
    if "atomic_signal_fence" in line:  # it binds only the compiler, which no checker models
        return []
    implied = [word for word in IMPLIED.findall(line) if not COUNT.search(word)]
    return NAMED.findall(line) + ["seq_cst"] * len(implied)


def weaker_than(order: str, line: str) -> list[str]:
    if order == "acq_rel":
        return ["acquire", "release"]
    return ["acq_rel"] if "fence" in line and order == "seq_cst" else ["relaxed"]


def weakenings() -> Iterator[Weakening]:
    for path in (path for pattern in PROTOCOLS for path in sorted(Path("src").glob(pattern))):
        is_explained = False
        for number, line in enumerate(path.read_text().splitlines(), start=1):
            is_explained |= EXPLANATION in line
            for order in orders_in(line):
                for weaker in weaker_than(order, line):
                    yield Weakening(str(path), number, order, weaker, is_explained)
                is_explained = False

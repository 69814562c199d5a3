"""The figures of one run, and the statistics that the tables and plots share."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from statistics import geometric_mean, median
from typing import TypeVar

T = TypeVar("T")

RATE = "calls_per_second"
CORE = [
    f"{size}-u{updates}-{distribution}"
    for size in ("10k", "10m")
    for updates in (0, 10, 50)
    for distribution in ("uniform", "zipf")
]
SHAPES = {
    "words": "words",
    "ownhash": "own hash",
    "small": "small",
    "set": "set",
    "pointer": "pointer",
    "struct": "struct",
    "uuid": "UUID",
    "flow": "flow",
    "text": "short text",
    "url": "URL",
}
MIXES = [f"{size}-{mix}" for size in ("10k", "2m") for mix in ("read", "overwrite", "churn")]
SHAPE_WORKLOADS = [f"{shape}-{mix}" for shape in SHAPES for mix in MIXES]

DEFAULT = "roost"
BOOST = "boost"
DEBIAN_PEERS = ["libcuckoo", "tbb", "lfht", "ck_ht", "mutex-flat"]
CEILINGS = ["unlocked-flat", "cache-lines"]

# memory-sizes ends with this many sizes, which are evenly spaced over one doubling.
DOUBLING_SIZES = 8

JOB_NAME = re.compile(r"([\w-]+)/([\w.+-]+)/threads:(\d+)/round:\d+")


def distinct(items: Iterable[T]) -> list[T]:
    """The items in order of first appearance."""
    return list(dict.fromkeys(items))


def ratio(top: float | None, bottom: float | None) -> float | None:
    """None where either was not measured."""
    return top / bottom if top is not None and bottom else None


class Results:
    """A map that failed any check has no figures at all."""

    def __init__(self, path: Path) -> None:
        document = json.loads(path.read_text(encoding="utf-8"))
        self.context: dict[str, str] = document["context"]
        self.cores = int(self.context["cores"])
        self.shrunk = self.context["shrink"] != "1"
        self.failures: dict[str, str] = {}
        self._rounds: dict[tuple[str, str, int], list[dict[str, float]]] = defaultdict(list)
        for job in document["benchmarks"]:
            name = JOB_NAME.match(job["name"])
            if not name:
                raise ValueError(f"{job['name']!r} is not a job of roost-bench")
            if job.get("error_occurred"):
                self.failures.setdefault(name[2], name[1])
            else:
                self._rounds[name[1], name[2], int(name[3])].append(job)
        self._rounds = {
            key: rounds
            for key, rounds in self._rounds.items()
            if key[1] not in self.failures and not key[0].startswith(("fill-", "audit-"))
        }
        self._thread_counts = distinct(threads for _, _, threads in self._rounds)
        ran = {name for _, name, _ in self._rounds}
        self.maps = [name for name in self.context["maps"].split(",") if name in ran]
        self.workloads = distinct(workload for workload, _, _ in self._rounds)
        self.rate_workloads = [
            workload
            for workload in self.workloads
            if not re.search("growth|memory|^clear-|^pick-", workload)
        ]
        self.threads = sorted(
            {threads for workload, _, threads in self._rounds if workload in self.rate_workloads}
        )
        fitting = [threads for threads in self.threads if threads <= self.cores]
        self.main_threads = max(fitting) if fitting else min(self.threads, default=self.cores)

    def values(
        self, workload: str, name: str, figure: str, threads: int | None = None
    ) -> list[float]:
        """A figure in each round; `threads` may be left out for a workload that has one count."""
        counts = self._thread_counts if threads is None else [threads]
        return [
            job[figure] for count in counts for job in self._rounds.get((workload, name, count), [])
        ]

    def median(
        self, workload: str, name: str, figure: str, threads: int | None = None
    ) -> float | None:
        values = self.values(workload, name, figure, threads)
        return median(values) if values else None

    def rate(self, workloads: list[str], name: str, threads: int) -> float | None:
        """The geometric mean of the median calls a second, if the map ran every workload."""
        rates = [self.median(workload, name, RATE, threads) for workload in workloads]
        known = [rate for rate in rates if rate]
        return geometric_mean(known) if known and len(known) == len(rates) else None

    def lead(self, workloads: list[str], name: str, other: str) -> float | None:
        """One map's rate over another's, at the main thread count."""
        threads = self.main_threads
        return ratio(self.rate(workloads, name, threads), self.rate(workloads, other, threads))

    def per_entry(self, workload: str, name: str, figure: str = "bytes") -> list[float]:
        """Bytes for each entry, in each round or at each size."""
        sizes = self.values(workload, name, "entries")
        return [total / size for total, size in zip(self.values(workload, name, figure), sizes)]

    def mean_entry_bytes(self, name: str) -> float | None:
        """Over the doubling from 4M entries."""
        sizes = self.per_entry("memory-sizes", name)[-DOUBLING_SIZES:]
        return sum(sizes) / len(sizes) if sizes else None

    def growth_seconds(self, name: str) -> float | None:
        return ratio(
            self.median("growth-time", name, "entries"), self.median("growth-time", name, RATE)
        )

    def peak_over_final(self, name: str) -> float | None:
        return ratio(
            self.median("growth-time", name, "peak_bytes"),
            self.median("growth-time", name, "bytes"),
        )

    def runs_label(self, workload: str) -> str:
        counts = [len(jobs) for key, jobs in self._rounds.items() if key[0] == workload]
        runs = max(counts, default=0)
        return "one run" if runs == 1 else f"median of {runs} runs"

    def thread_label(self, threads: int) -> str:
        label = f"{threads} thread{'s' if threads > 1 else ''}"
        return f"{label}, oversubscribed" if threads > self.cores else label

"""The tables of figures."""

from collections.abc import Callable
from statistics import median

from .markdown import MISSING, duration, number, section, table
from .results import CORE, RATE, SHAPE_WORKLOADS, Results, ratio

QUANTILES = ["p50", "p99", "p99.99", "worst"]

# More maps than this go into several tables, so that each fits a page.
MOST_COLUMNS = 7

Cell = Callable[[list[str], str], str]


def setting(results: Results) -> str:
    context = results.context
    lines = [
        f"{context['processor']}, {results.cores} cores; {context['compiler']}; "
        f"{context['rounds']} rounds of {context['seconds']} s"
        + (
            f", and {context['shape_rounds']} of {context['shape_seconds']} s for the shapes"
            if "shape_rounds" in context
            else ""
        )
        + f"; huge pages: {context['huge_pages']}."
    ]
    if results.shrunk:
        lines.append(f"**Sizes are divided by {context['shrink']}: this is no measurement.**")
    for name, workload in results.failures.items():
        lines.append(f"**`{name}` failed in {workload}, so all of its figures are left out.**")
    return "\n\n".join(lines)


def _by_workload(results: Results, maps: list[str], cell: Cell, hidden: list[str]) -> list[str]:
    """A row for each workload, with the mean of the core ones below the last of them."""
    core = [workload for workload in results.rate_workloads if workload in CORE]
    rows = [(workload, [workload]) for workload in core]
    if len(core) > 1:
        rows.append((f"**geometric mean of {len(core)}**", core))
    others = [workload for workload in results.rate_workloads if workload not in core + hidden]
    rows += [(workload, [workload]) for workload in others]
    groups = [maps[first : first + MOST_COLUMNS] for first in range(0, len(maps), MOST_COLUMNS)]
    return [
        table(
            ["workload", *group],
            [[label, *(cell(workloads, name) for name in group)] for label, workloads in rows],
        )
        for group in groups
    ]


def _with_spread(values: list[float], digits: int, unit: float) -> str:
    if len(values) < 2:
        return number(values[0] if values else None, digits, unit)
    middle = median(values)
    return f"{number(middle, digits, unit)} ±{(max(values) - min(values)) / 2 / middle:.0%}"


def throughput(results: Results, threads: int, with_shapes: bool = True) -> str:
    def cell(workloads: list[str], name: str) -> str:
        if len(workloads) > 1:
            return number(results.rate(workloads, name, threads), 1, 1e6)
        return _with_spread(results.values(workloads[0], name, RATE, threads), 1, 1e6)

    return section(
        f"Throughput, {results.thread_label(threads)}",
        "Millions of calls a second: the median of the rounds, ± half of their range.",
        *_by_workload(results, results.maps, cell, [] if with_shapes else SHAPE_WORKLOADS),
    )


def ratios(results: Results, threads: int) -> str:
    if len(results.maps) < 2:
        return ""
    first, *others = results.maps

    def cell(workloads: list[str], name: str) -> str:
        return number(
            ratio(results.rate(workloads, first, threads), results.rate(workloads, name, threads))
        )

    return section(
        f"Ratios, {results.thread_label(threads)}",
        f"The throughput of `{first}` over that of each map; above 1, `{first}` is faster.",
        *_by_workload(results, others, cell, SHAPE_WORKLOADS),
    )


def scaling(results: Results) -> str:
    if len(results.threads) < 2:
        return ""
    rows = [
        [name, *(number(results.rate(CORE, name, threads), 1, 1e6) for threads in results.threads)]
        for name in results.maps
    ]
    return section(
        "Throughput against threads",
        "Millions of calls a second, as the geometric mean of the 12 core workloads.",
        table(["map", *map(results.thread_label, results.threads)], rows),
    )


def whole_map(results: Results) -> str:
    columns = {
        "clear of 5M words, in memsets": ("clear-words", "memsets"),
        "pick, in lookups": ("pick-words", "pick_lookups"),
        "pick and erase, in lookups": ("pick-words", "drain_lookups"),
    }
    rows = [
        [name, *(number(results.median(step, name, cost), 1) for step, cost in columns.values())]
        for name in results.maps
    ]
    return section(
        "Clearing and sampling",
        "On one thread, against a memset of the map's bytes and the same map's lookups.",
        table(["map", *columns], rows),
    )


def growth(results: Results) -> str:
    def row(name: str) -> list[str]:
        entries = results.median("growth-time", name, "entries") or 0
        seconds = [entries / rate for rate in results.values("growth-time", name, RATE)]
        final, peak, huge = (
            results.median("growth-time", name, figure)
            for figure in ("bytes", "peak_bytes", "huge_page_bytes")
        )
        return [
            name,
            _with_spread(seconds, 2, 1),
            number(ratio(final, entries), 1),
            number(ratio(peak, entries), 1),
            number(results.peak_over_final(name)),
            number(ratio(huge, final), 0, 0.01),
        ]

    header = ["map", "seconds", "bytes an entry", "at the peak", "peak / final", "% in huge pages"]
    return section(
        "Growth from empty to 10M entries",
        f"In a new process; {results.runs_label('growth-time')}.",
        table(header, [row(name) for name in results.maps]),
    )


def latency(results: Results) -> str:
    columns = [(call, quantile) for call in ("lookup", "write") for quantile in QUANTILES]
    rows = [
        [name]
        + [
            duration(results.median("growth-latency", name, f"{call}_{quantile}_ns"))
            for call, quantile in columns
        ]
        for name in results.maps
    ]
    return section(
        "Latency during growth",
        f"One writer and one reader; {results.runs_label('growth-latency')}. "
        "A time includes reading the clock once.",
        table(["map", *map(" ".join, columns)], rows),
    )


def memory(results: Results) -> str:
    def row(name: str) -> list[str]:
        huge = results.per_entry("100m-memory", name)
        return [
            name,
            number(results.mean_entry_bytes(name), 1),
            *([number(huge[0], 1), number(huge[-1], 1)] if huge else [MISSING, MISSING]),
            number(results.median("memory-empty", name, "bytes"), 0),
        ]

    return section(
        "Memory",
        "Resident bytes for each entry of a map grown from empty, and the bytes of an empty map.",
        table(
            ["map", "mean, 4M to 8M", "at 6.25M", "at 100M", "empty map"],
            [row(name) for name in results.maps],
        ),
    )

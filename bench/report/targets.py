"""What Roost aims at, read off a run. A target whose maps or workloads did not run is left out."""

from collections.abc import Iterator
from typing import NamedTuple

from .markdown import number, section, table
from .results import BOOST, CORE, DEBIAN_PEERS, DEFAULT, MIXES, SHAPE_WORKLOADS, SHAPES
from .results import Results, ratio
from .shapes import entry_bytes

OTHER_ENGINES = ["roost-hopscotch", "roost-chaining"]
TYPED_LAYERS = ["roost-typed", "roost-cpp"]

# The name that this peer is expected to have, when it is added from outside.
PARLAYHASH = "parlayhash"

OTHER_WORD_WORKLOADS = ["ycsb-a", "ycsb-b", "ycsb-c", "hot-u0", "hot-u10"]


class Target(NamedTuple):
    what: str
    measured: float | None
    goal: float
    at_most: bool = False


def _lead(
    results: Results, what: str, workloads: list[str], name: str, peers: list[str], goal: float
) -> Target:
    """Over the best of those peers that ran, which it names."""
    threads = results.main_threads
    rate, best = max((results.rate(workloads, peer, threads) or 0, peer) for peer in peers)
    ran = sum(peer in results.maps for peer in peers)
    among = f" (best of {ran})" if len(peers) > 1 else ""
    measured = ratio(results.rate(workloads, name, threads), rate)
    return Target(f"{what}: {name} / {best}{among}", measured, goal)


def _weakest(candidates: list[Target]) -> Target:
    return min(candidates, key=lambda target: target.measured or float("inf"))


def _shapes(results: Results) -> Iterator[Target]:
    def over_boost(what: str, workloads: list[str], goal: float) -> Target:
        return _lead(results, what, workloads, DEFAULT, [BOOST], goal)

    yield over_boost("mean of the ten shapes", SHAPE_WORKLOADS, 1.2)
    for engine in OTHER_ENGINES:
        yield _lead(results, "mean of the ten shapes", SHAPE_WORKLOADS, engine, [BOOST], 1)
    mixes = {shape: [f"{shape}-{mix}" for mix in MIXES] for shape in SHAPES}
    by_value = [shape for shape in SHAPES if shape != "pointer"]
    yield _weakest([over_boost(f"weakest shape, {shape}", mixes[shape], 1) for shape in by_value])
    yield over_boost("pointer shape", mixes["pointer"], 0.85)
    releasing = [name for name in mixes["pointer"] if name.endswith("overwrite")]
    others = [name for name in SHAPE_WORKLOADS if name not in releasing]
    yield _weakest([over_boost(f"weakest mix, {name}", [name], 0.75) for name in others])
    yield _weakest([over_boost(name, [name], 0.4) for name in releasing])
    for layer in TYPED_LAYERS:
        ran = [name for name in SHAPE_WORKLOADS if results.lead([name], layer, DEFAULT)]
        yield _lead(results, f"mean of {len(ran)} mixes", ran, layer, [DEFAULT], 0.95)

    sizes = {
        shape: ratio(entry_bytes(results, shape, DEFAULT), entry_bytes(results, shape, BOOST))
        for shape in SHAPES
    }
    largest = max(sizes, key=lambda shape: sizes[shape] or 0)
    what = f"bytes an entry in the worst shape, {largest}: {DEFAULT} / {BOOST}"
    yield Target(what, sizes[largest], 1.05, at_most=True)
    yield Target("bytes an entry: keys_only", entry_bytes(results, "keysonly", DEFAULT), 17, True)


def _other_calls(results: Results) -> Iterator[Target]:
    for workloads, peer, goal in (
        (["count-text"], BOOST, 1.2),
        (["compute-10k", "compute-2m"], "libcuckoo", 1),
        (["blob-10k", "blob-100k"], BOOST, 0.7),
        (["walk-words", "walk-uuid", "walk-text"], BOOST, 0.6),
        (["sweep-words", "sweep-uuid", "sweep-text"], BOOST, 0.3),
    ):
        for workload in workloads:
            yield _lead(results, workload, [workload], DEFAULT, [peer], goal)
    for what, workload, figure, goal in (
        ("a clear, in memsets", "clear-words", "memsets", 10),
        ("a pick, in lookups", "pick-words", "pick_lookups", 10),
        ("a pick and an erase, in lookups", "pick-words", "drain_lookups", 30),
    ):
        yield Target(what, results.median(workload, DEFAULT, figure), goal, at_most=True)


def _throughput(results: Results) -> Iterator[Target]:
    mean = "mean of the 12"
    yield _lead(results, mean, CORE, DEFAULT, [BOOST, PARLAYHASH], 1.3)
    yield _lead(results, mean, CORE, DEFAULT, ["libcuckoo"], 2.7)
    for engine in OTHER_ENGINES:
        yield _lead(results, mean, CORE, engine, [BOOST], 1)
        yield _lead(results, mean, CORE, engine, ["libcuckoo"], 2.2)
    yield _lead(results, mean, CORE, "roost-shared", [DEFAULT], 0.85)
    for family, workloads in (("core", CORE), ("YCSB and hot key", OTHER_WORD_WORKLOADS)):
        for peers, goal in ((DEBIAN_PEERS, 1), ([BOOST], 0.9)):
            leads = [
                _lead(results, f"weakest of {family}, {workload}", [workload], DEFAULT, peers, goal)
                for workload in workloads
            ]
            yield _weakest(leads)
    for workload in ("strings-u10", "wide-u10"):
        yield _lead(results, workload, [workload], DEFAULT, DEBIAN_PEERS, 1.5)
        yield _lead(results, workload, [workload], DEFAULT, [BOOST], 1)
    yield _lead(results, "10m-batch", ["10m-batch"], DEFAULT, [BOOST], 1.3)


def _against_itself(results: Results) -> Iterator[Target]:
    def over(top: list[str], top_threads: int, bottom: list[str], threads: int) -> float | None:
        return ratio(
            results.rate(top, DEFAULT, top_threads), results.rate(bottom, DEFAULT, threads)
        )

    main, cores = results.main_threads, results.cores
    reads = [workload for workload in CORE if "-u0-" in workload]
    large, huge = (
        [f"{size}-u{updates}-uniform" for updates in (0, 10, 50)] for size in ("10m", "100m")
    )
    yield Target(
        "batched / single lookups at 10M", over(["10m-batch"], main, ["10m-u0-uniform"], main), 2.5
    )
    yield Target("mean of the 4 read-only: 2 threads / 1", over(reads, 2, reads, 1), 1.9)
    yield Target(
        f"mean of the 12: {8 * cores} threads / {cores}", over(CORE, 8 * cores, CORE, cores), 0.85
    )
    yield Target("time for a call: 100M / 10M", over(large, main, huge, main), 1.5, at_most=True)


def _growth(results: Results) -> Iterator[Target]:
    for peer, goal in ((BOOST, 1), ("libcuckoo", 1.5)):
        measured = ratio(results.growth_seconds(peer), results.growth_seconds(DEFAULT))
        yield Target(f"time to grow: {peer} / {DEFAULT}", measured, goal)
    for call in ("lookup", "write"):
        theirs, ours = (
            results.median("growth-latency", name, f"{call}_worst_ns")
            for name in ("libcuckoo", DEFAULT)
        )
        what = f"worst {call} in growth, {results.runs_label('growth-latency')}"
        yield Target(f"{what}: libcuckoo / {DEFAULT}", ratio(theirs, ours), 20)
    yield Target("memory in growth: peak / final", results.peak_over_final(DEFAULT), 1.15, True)


def _memory(results: Results) -> Iterator[Target]:
    for name in (DEFAULT, *OTHER_ENGINES):
        goal = 28 if name == DEFAULT else 40
        yield Target(f"bytes an entry: {name}", results.mean_entry_bytes(name), goal, True)
        empty = results.median("memory-empty", name, "bytes")
        yield Target(f"bytes of an empty map: {name}", empty, 2048, True)
    sizes = results.per_entry("100m-memory", DEFAULT)
    if sizes:
        yield Target("bytes an entry: 100M / 6.25M", ratio(sizes[-1], sizes[0]), 1, True)


def targets(results: Results) -> str:
    rows = []
    for source in (_shapes, _other_calls, _throughput, _against_itself, _growth, _memory):
        for what, measured, goal, at_most in source(results):
            if measured is not None:
                met = measured <= goal if at_most else measured >= goal
                verdict = "-" if results.shrunk else "met" if met else "**missed**"
                bound = f"{'≤' if at_most else '≥'} {goal}"
                rows.append([what, number(measured), bound, verdict])
    return section(
        "Targets",
        f"For `{DEFAULT}` at {results.thread_label(results.main_threads)}, unless a row says "
        "otherwise. Means of throughput are geometric.",
        table(["what", "measured", "target", "verdict"], rows),
    )

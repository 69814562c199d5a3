"""The ten shapes: each map's speed over a reference map, and its memory."""

from statistics import mean

from .markdown import MISSING, number, section, table
from .results import BOOST, MIXES, SHAPES, Results, ratio


def mixes_run(results: Results, shape: str) -> list[str]:
    return [name for mix in MIXES if (name := f"{shape}-{mix}") in results.workloads]


def workloads_run(results: Results) -> list[str]:
    return [workload for shape in SHAPES for workload in mixes_run(results, shape)]


def maps_run(results: Results) -> list[str]:
    """The maps that ran any mix."""
    return [
        name
        for name in results.maps
        if any(
            results.rate([workload], name, results.main_threads)
            for workload in workloads_run(results)
        )
    ]


def reference(results: Results) -> str:
    """Boost if it ran, or else libcuckoo, or else the last map."""
    ran = maps_run(results) or results.maps
    return next((name for name in (BOOST, "libcuckoo") if name in ran), ran[-1] if ran else BOOST)


def compared(results: Results) -> list[str]:
    base = reference(results)
    return [name for name in maps_run(results) if name != base]


def entry_bytes(results: Results, shape: str, name: str) -> float | None:
    """The mean over the eight sizes."""
    sizes = results.per_entry(f"{shape}-memory", name)
    return mean(sizes) if sizes else None


def by_shape(results: Results) -> str:
    base, maps = reference(results), compared(results)
    if not maps:
        return ""

    def row(label: str, workloads: list[str]) -> list[str]:
        leads = {workload: results.lead([workload], maps[0], base) for workload in workloads}
        known = [(lead, workload) for workload, lead in leads.items() if lead]
        worst = "{1} {0:.2f}".format(*min(known)) if known else MISSING
        return [label, *(number(results.lead(workloads, name, base)) for name in maps), worst]

    rows = [row(label, mixes_run(results, shape)) for shape, label in SHAPES.items()]
    everything = workloads_run(results)
    rows.append(row(f"**all {len(everything)} mixes**", everything))
    return section(
        f"Speed by shape, {results.thread_label(results.main_threads)}",
        f"Each map's speed over that of `{base}`, as the geometric mean of the shape's mixes.",
        table(["shape", *maps, f"worst mix of {maps[0]}"], rows),
    )


def by_mix(results: Results, maps: list[str]) -> str:
    base = reference(results)

    def one_map(name: str) -> str:
        rows = [
            [label, *(number(results.lead([f"{shape}-{mix}"], name, base)) for mix in MIXES)]
            for shape, label in SHAPES.items()
        ]
        everything = workloads_run(results)
        columns = [[workload for workload in everything if workload.endswith(mix)] for mix in MIXES]
        rows.append(["**mean**", *(number(results.lead(column, name, base)) for column in columns)])
        return table([name, *MIXES], rows)

    return section(
        f"Speed by mix, {results.thread_label(results.main_threads)}",
        f"A map's speed over that of `{base}`. Means are geometric.",
        *map(one_map, maps),
    )


def memory(results: Results) -> str:
    base = reference(results)

    def row(shape: str, label: str) -> list[str]:
        sizes = {name: entry_bytes(results, shape, name) for name in results.maps}
        over = ratio(sizes[results.maps[0]], sizes[base]) if results.maps[0] != base else None
        return [label, *(number(size, 1) for size in sizes.values()), number(over)]

    if not results.maps:
        return ""
    shapes = {**SHAPES, "keysonly": "set with `keys_only`"}
    return section(
        "Memory by shape",
        "Resident bytes for each entry with no flush, as a mean over eight sizes from 2M to 4M.",
        table(
            ["shape", *results.maps, f"{results.maps[0]} / {base}"],
            [row(shape, label) for shape, label in shapes.items()],
        ),
    )

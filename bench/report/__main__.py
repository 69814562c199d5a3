"""Prints the main tables of a run, and writes report.md and the plots beside its JSON."""

import argparse
import sys
from pathlib import Path

from . import plots, shapes, tables
from .results import Results
from .targets import targets

# The terminal gets each mix's rate only from a run with at most this many mixes.
FEW_MIXES = 12


def document(results: Results, in_full: bool) -> str:
    parts = [tables.setting(results)]
    with_shapes = in_full or len(shapes.workloads_run(results)) <= FEW_MIXES
    for threads in results.threads if in_full else [results.main_threads]:
        parts += [tables.throughput(results, threads, with_shapes), tables.ratios(results, threads)]
    compared = shapes.compared(results)
    parts += [
        shapes.by_shape(results),
        shapes.by_mix(results, compared if in_full else compared[:1]),
        shapes.memory(results),
        tables.whole_map(results),
        tables.scaling(results),
        tables.growth(results),
        tables.latency(results),
        tables.memory(results),
        targets(results),
    ]
    return "\n\n".join(part for part in parts if part) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench.report", description=__doc__)
    parser.add_argument("json", type=Path, help="the output of roost-bench")
    path: Path = parser.parse_args().json
    try:
        results = Results(path)
    except OSError as error:
        sys.exit(f"Cannot read {path}: {error.strerror}")
    except (ValueError, KeyError, TypeError) as error:
        sys.exit(f"{path} is not the whole output of a run of roost-bench: {error}")

    print(document(results, in_full=False))
    report = path.with_name("report.md")
    images = plots.draw(results, path.parent)
    links = "".join(f"\n![{image.stem}]({image.name})\n" for image in images)
    report.write_text(document(results, in_full=True) + links, encoding="utf-8")
    print("Wrote", ", ".join(map(str, [path, report, *images])))


if __name__ == "__main__":
    main()

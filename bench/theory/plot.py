"""Usage: plot.py CURVES.csv PLOT.svg

Plots probes against load, from what `theory_figures --curves` wrote.
"""

import csv
import sys

import matplotlib  # type: ignore[import]

matplotlib.use("svg")
from matplotlib import pyplot

# Told apart by shape too, for readers who do not see the colours.
STYLES = {
    "linear probing": ("#d55e00", "o"),
    "quadratic probing": ("#0072b2", "s"),
    "double hashing": ("#009e73", "^"),
    "chaining (entries compared)": ("#555555", "D"),
}
PANELS: dict[str, tuple[str, list[float]]] = {
    "hit": ("A lookup that hits", [1, 2, 5, 10]),
    "miss": ("A lookup that misses", [0.1, 1, 10, 100]),
}

Row = dict[str, str]


def series(rows: list[Row], label: str, source: str, column: str) -> list[list[float]]:
    """The loads and the probes of one method."""
    chosen = [row for row in rows if label.startswith(row["method"]) and row["source"] == source]
    return [[float(row[name]) for row in chosen] for name in ("load", column)]


def plot(rows: list[Row], path: str) -> None:
    # With a fixed salt and no date, the same figures give the same file.
    pyplot.rcParams.update({"svg.hashsalt": "roost", "svg.fonttype": "none"})
    figure, panels = pyplot.subplots(1, 2, figsize=(9.5, 4.2), layout="constrained")
    for axes, (column, (title, ticks)) in zip(panels, PANELS.items()):
        for label, (colour, marker) in STYLES.items():
            axes.plot(*series(rows, label, "published", column), color=colour, linewidth=1)
            measured = series(rows, label, "measured", column)
            axes.plot(*measured, marker, color=colour, markersize=4, label=label)
        axes.set(title=title, xlabel="load", ylabel="probes", xlim=(0, 1), yscale="log")
        axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set_ylim(bottom=0.8 * ticks[0])
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    panels[0].legend(title="Marks: measured. Lines: published.", frameon=False)
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with open(sys.argv[1], encoding="utf-8", newline="") as curves:
        plot(list(csv.DictReader(curves)), sys.argv[2])


if __name__ == "__main__":
    main()

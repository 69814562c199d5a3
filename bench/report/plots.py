"""The SVG plots. Each is a chart of labelled bars, with Roost's in colour and the others grey."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import matplotlib  # type: ignore[import]
from matplotlib.figure import Figure  # type: ignore[import]

from . import shapes
from .markdown import duration
from .results import BOOST, CEILINGS, CORE, DEFAULT, SHAPES, Results

COLOUR = "#c8452d"
DARK_COLOUR = "#7d2415"
GREY = "#a9b1ba"
INK = "#24292f"

# In inches.
WIDTH = 7.5
ROW_HEIGHT = 0.3
MARGINS = 0.9

PROPER_NAMES = {DEFAULT: "Roost", BOOST: "Boost", "tbb": "oneTBB", "parlayhash": "ParlayHash"}

# The sizes of each shape's key and value.
SIZES = {
    "words": "8 B → 8 B",
    "ownhash": "8 B → 8 B",
    "small": "4 B → 4 B",
    "set": "8 B",
    "pointer": "8 B → heap",
    "struct": "8 B → 32 B",
    "uuid": "16 B → 8 B",
    "flow": "40 B → 48 B",
    "text": "about 9 B → 8 B",
    "url": "about 60 B → 96 B",
}
LABELS = {shape: f"{name} ({SIZES[shape]})" for shape, name in SHAPES.items()}

Axes = Any


def _proper(name: str) -> str:
    return PROPER_NAMES.get(name, name)


def _known(values: Mapping[str, float | None]) -> dict[str, float]:
    return {label: value for label, value in values.items() if value}


def _panels(title: str, rows: float, count: int = 1) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(WIDTH, MARGINS + ROW_HEIGHT * rows), layout="constrained")
    figure.suptitle(title, fontweight="bold")
    panels = list(figure.subplots(1, count, squeeze=False, sharex=True, sharey=True)[0])
    panels[0].invert_yaxis()
    for axes in panels:
        axes.spines[["top", "right", "bottom"]].set_visible(False)
        axes.tick_params(length=0)
        axes.set_xticks([])
        axes.margins(x=0.18, y=0.02)
    return figure, panels


def _bars(
    axes: Axes, values: dict[str, float], colours: list[str], text: Callable[[float], str]
) -> None:
    bars = axes.barh(list(values), list(values.values()), height=0.7, color=colours)
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    axes.bar_label(bars, [text(value) for value in values.values()], padding=4, bbox=backing)


def _bar_for_each_map(axes: Axes, values: dict[str, float], text: Callable[[float], str]) -> None:
    colours = [COLOUR if name.startswith(DEFAULT) else GREY for name in values]
    _bars(axes, {_proper(name): value for name, value in values.items()}, colours, text)


def _roost_and_peers(results: Results) -> list[str]:
    """Without the ceilings, and without Roost's other engines and builds."""
    return [
        name for name in results.maps if name not in CEILINGS and not name.startswith(f"{DEFAULT}-")
    ]


def _shapes(results: Results) -> Figure | None:
    base, maps = shapes.reference(results), shapes.compared(results)
    if not maps:
        return None
    rows = {label: shapes.mixes_run(results, shape) for shape, label in LABELS.items()}
    rows["geometric mean"] = shapes.workloads_run(results)
    leads = _known({label: results.lead(mixes, maps[0], base) for label, mixes in rows.items()})
    if "geometric mean" not in leads:
        return None
    title = f"{_proper(maps[0])}'s speed over {_proper(base)}'s, by shape of key and value"
    figure, (axes,) = _panels(f"{title} ({results.thread_label(results.main_threads)})", len(leads))
    _bars(axes, leads, [COLOUR] * (len(leads) - 1) + [DARK_COLOUR], "{:.2f}×".format)
    axes.get_yticklabels()[-1].set_fontweight("bold")
    axes.axvline(1, color=INK, linewidth=1, linestyle="--")
    axes.set_xticks([1], [f"as fast as {_proper(base)}"])
    return figure


def _memory(results: Results) -> Figure | None:
    if not results.maps:
        return None
    names = list(dict.fromkeys([results.maps[0], shapes.reference(results)]))
    weighed = [
        shape for shape in SHAPES if all(shapes.entry_bytes(results, shape, name) for name in names)
    ]
    if not weighed:
        return None
    figure, (axes,) = _panels("Bytes for each entry (shorter is better)", 1.4 * len(weighed))
    height = 0.8 / len(names)
    for index, (name, colour) in enumerate(zip(names, (COLOUR, GREY))):
        places = [row - 0.4 + (index + 0.5) * height for row in range(len(weighed))]
        sizes = [shapes.entry_bytes(results, shape, name) for shape in weighed]
        bars = axes.barh(places, sizes, height=height, color=colour, label=_proper(name))
        axes.bar_label(bars, fmt="%.0f", padding=4, fontsize=9)
    axes.set_yticks(range(len(weighed)), [LABELS[shape] for shape in weighed])
    axes.legend(loc="upper right", frameon=False)
    return figure


def _latency(results: Results) -> Figure | None:
    def worst(call: str) -> dict[str, float]:
        return _known(
            {
                name: results.median("growth-latency", name, f"{call}_worst_ns")
                for name in _roost_and_peers(results)
            }
        )

    if not worst("lookup"):
        return None
    title = "The slowest call while a map grows to 10M entries (shorter is better)"
    figure, panels = _panels(title, len(worst("lookup")), 2)
    for axes, call in zip(panels, ("lookup", "write")):
        _bar_for_each_map(axes, worst(call), duration)
        axes.set_title(f"slowest {call}", loc="left", fontsize=10)
        axes.margins(x=0.3)
    return figure


def _throughput(results: Results) -> Figure | None:
    threads = results.main_threads
    rates = _known({name: results.rate(CORE, name, threads) for name in _roost_and_peers(results)})
    if not rates:
        return None
    title = f"Millions of calls a second, 8-byte keys and values ({results.thread_label(threads)})"
    figure, (axes,) = _panels(title, len(rates))
    fastest_first = dict(sorted(rates.items(), key=lambda item: -item[1]))
    _bar_for_each_map(axes, fastest_first, lambda rate: f"{rate / 1e6:.1f}")
    return figure


PLOTS = {"shapes": _shapes, "memory": _memory, "throughput": _throughput, "latency": _latency}


def draw(results: Results, directory: Path) -> list[Path]:
    """Writes each plot that the run has the figures for, and removes the others."""
    matplotlib.rcParams.update(
        {"svg.fonttype": "none", "svg.hashsalt": "roost", "font.size": 10, "text.color": INK}
    )
    written = []
    for name, plot in PLOTS.items():
        path = directory / f"{name}.svg"
        figure = plot(results)
        if figure is None:
            path.unlink(missing_ok=True)
        else:
            figure.savefig(path, metadata={"Date": None, "Creator": None})
            written.append(path)
    return written

"""Draw how many times as long as mgmdb each peer took, from the timings of the last run."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bench.lineup import OURS, RIVALS
from bench.race import Case
from bench.report import DEFAULT_FOLDER, times
from bench.standings import cut_off, ratio, rivals, run_by

PANELS = {
    "synthetic": "Patterns of 3 to 8 nodes",
    "properties": "Patterns with properties",
    "lsqb": "LSQB queries, on our own graph",
}
# The chart has no background, and these can be read on white and on black.
INK, OUR_COLOUR, THEIR_COLOUR = "#767d87", "#1f883d", "#5b8def"


def main(arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser("python -m bench chart", description=__doc__)
    parser.add_argument("picture", type=Path, help="the file to write, such as docs/speed.svg")
    parser.add_argument("--timings", type=Path, default=DEFAULT_FOLDER, help="a run's --out")
    options = parser.parse_args(arguments)
    panels = {
        title: [case for case in _read(options.timings / f"{suite}.json") if rivals([case])]
        for suite, title in PANELS.items()
    }
    if not any(panels.values()):
        sys.exit(f"{options.timings} has no timings of a peer; run {' or '.join(PANELS)} first.")
    draw({title: cases for title, cases in panels.items() if cases}, options.picture)


def _read(path: Path) -> list[Case]:
    return list(map(Case.from_json, json.loads(path.read_text()))) if path.exists() else []


def draw(panels: Mapping[str, Sequence[Case]], picture: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"text.color": INK, "font.size": 10, "svg.hashsalt": OURS})
    figure = Figure(figsize=(9, 2.7), layout="constrained")
    figure.suptitle("Time taken, as a multiple of mgmdb's", fontsize=13, weight="bold")
    figure.supxlabel(
        "Geometric means, on a logarithmic scale. ≥ means that only the peer was ever cut off.",
        fontsize=8.5,
    )
    ratios = [1.0, *(ratio(cases, peer) for cases in panels.values() for peer in rivals(cases))]
    low, high = min(ratios) / 1.5, max(ratios)
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (title, cases) in zip(row, panels.items(), strict=True):
        axes.set_title(title, fontsize=10.5, loc="left")
        axes.set_xscale("log")
        axes.set_xlim(low, high * (high / low) ** 0.5)
        _bars(axes, cases, low)
    row[0].invert_yaxis()
    figure.savefig(picture, transparent=True, dpi=150, metadata={"Date": None})


def _bars(axes: Any, cases: Sequence[Case], low: float) -> None:
    peers = [OURS, *RIVALS]
    for place, peer in enumerate(peers):
        if not run_by(cases, peer):
            continue
        value = ratio(cases, peer)
        colour = OUR_COLOUR if peer == OURS else THEIR_COLOUR
        bar = axes.barh(place, value - low, left=low, height=0.62, color=colour)
        is_bound = cut_off(cases, peer) and not cut_off(run_by(cases, peer), OURS)
        label = f"{'≥ ' if is_bound else ''}{times(value)}×"
        axes.bar_label(bar, ["1×" if peer == OURS else label], padding=4, weight="bold")
    axes.set_yticks(range(len(peers)), peers)
    axes.tick_params(which="both", length=0, labelbottom=False, labelcolor=INK)
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    axes.spines["left"].set_color(INK)

"""Draws the machines' axes for the manual, into docs/axes.svg."""

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

OUT = Path(__file__).parent.parent / "docs" / "axes.svg"
WORK, TOOL, INK = "#c5ced6", "#8fbbe0", "#1f2933"


def body(axes: Axes, corners: np.ndarray, colour: str) -> None:
    axes.fill(corners.real, corners.imag, facecolor=colour, edgecolor=INK, linewidth=0.7)


def bar(axes: Axes, foot: complex, degrees: float, size: complex, colour: str) -> None:
    """A rectangle of `size` (width, length) on its foot, leaning clockwise from upright."""
    corners = np.array([-0.5, 0.5, 0.5, -0.5]) * size.real + np.array([0, 0, 1j, 1j]) * size.imag
    body(axes, foot + corners * np.exp(-1j * np.radians(degrees)), colour)


def toothed(axes: Axes, centre: complex, radius: float, teeth: int, colour: str) -> None:
    angle = np.linspace(0, 2 * np.pi, 20 * teeth)
    height = np.clip(2 * np.cos(teeth * angle), -1, 1) * (-0.2 if colour == WORK else 0.2)
    body(axes, centre + (radius + height) * np.exp(1j * angle), colour)
    axes.plot(centre.real, centre.imag, "+", color=INK)


def arrow(axes: Axes, tail: complex, head: complex, name: str, beside: complex) -> None:
    style = {"arrowstyle": "->", "color": INK, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (head.real, head.imag), (tail.real, tail.imag), arrowprops=style)
    place = (tail + head) / 2 + beside
    axes.text(place.real, place.imag, name, ha="center", va="center", fontweight="bold")


def turning(axes: Axes, centre: complex, radius: float, span: tuple[int, int], name: str) -> None:
    way = np.exp(1j * np.radians(np.linspace(*span, 24)))
    arc = centre + radius * way
    axes.plot(arc.real[:-1], arc.imag[:-1], color=INK, linewidth=1)
    arrow(axes, arc[-3], arc[-1], name, centre + (radius + 0.45) * way[12] - arc[-2])


def shaper(above: Axes, front: Axes) -> None:
    toothed(above, 0, 2.7, 18, WORK)
    toothed(above, 4.5, 1.8, 12, TOOL)
    turning(above, 0, 1.2, (30, 150), "C")
    turning(above, 4.5, 0.7, (30, 150), "B")
    arrow(above, -3.5j, 4.5 - 3.5j, "X", 0.4j)
    bar(front, -2j, 0, 5.8 + 1.6j, WORK)
    bar(front, 4.5 + 0.3j, 0, 4 + 0.8j, TOOL)
    bar(front, 4.5 + 1.1j, 0, 1 + 2j, TOOL)
    arrow(front, 5.5 - 2j, 5.5 + 0.3j, "Z", 0.4)
    front.plot([3, 6], [-2, -2], ":", color=INK, linewidth=0.7)


def hobber(above: Axes, behind: Axes) -> None:
    toothed(above, 0, 2.7, 18, WORK)
    bar(above, 3.9 - 2j, 0, 2.6 + 5j, TOOL)
    turning(above, 0, 1.2, (30, 150), "C")
    arrow(above, -3.5j, 3.9 - 3.5j, "X", 0.4j)
    arrow(above, 3.9 + 0j, 3.9 + 2j, "Y", 0.4)
    bar(behind, 2 - 2.8j, 0, 5.8 + 1.6j, WORK)
    along = np.exp(1j * np.radians(20))
    bar(behind, 2 + 1j - 2.5 * along, 70, 2.4 + 5j, TOOL)
    arrow(behind, 2 + 1j, 2 + 1j + 2 * along, "Y", 0.4j)
    behind.plot([-1.5, 6.8], [1, 1], ":", color=INK, linewidth=0.7)
    behind.plot([-1.9, -1], [-2.8, -2.8], ":", color=INK, linewidth=0.7)
    turning(behind, 2 + 1j, 3.6, (0, 20), "A")
    arrow(behind, -1.5 - 2.8j, -1.5 + 1j, "Z", -0.4)
    behind.text(2, -3.7, "B: right-handed about +Y", ha="center", fontweight="bold")


def mill(axes: Axes, tilts_head: bool) -> None:
    table, head = (0, 40) if tilts_head else (-40, 0)
    level, origin = np.exp(-1j * np.radians(table)), 1.5 - 1.6j
    bar(axes, origin, table, 5 + 0.8j, WORK)
    tip, along = origin + (2.5 + 0.6j) * level, 1j * np.exp(-1j * np.radians(head))
    bar(axes, tip + 0.25 * (1 - 1j * tilts_head), head, 0.5 + 2j, TOOL)
    bar(axes, tip + 0.25 * (1 - 1j * tilts_head) + 2 * along, head, 1.5 + 1.3j, TOOL)
    arrow(axes, origin, origin + 3.4j * level, "C", 2.1j * level)
    arrow(axes, -2.8 - 3.6j, -1.3 - 3.6j, "X" if tilts_head else "Y", 1.1)
    arrow(axes, -2.8 - 3.6j, -2.8 - 2.1j, "Z", 1.1j)
    pivot, span = (tip, (90, 50)) if tilts_head else (origin, (0, 40))
    start = pivot + np.array([0, 4.3]) * np.exp(1j * np.radians(span[0]))
    axes.plot(start.real, start.imag, ":", color=INK, linewidth=0.7)
    turning(axes, pivot, 3.9 if tilts_head else 3.4, span, "B" if tilts_head else "A")


def main() -> None:
    figure = Figure(figsize=(10, 5.8), layout="constrained")
    top, bottom = figure.subplots(2, 3)
    shaper(top[0], bottom[0])
    hobber(top[1], bottom[1])
    mill(top[2], False)
    mill(bottom[2], True)
    titles = "Shaper from above", "Hobber from above", "Table-table from +x"
    more = "Shaper from −y", "Hobber from +x", "Head-table from −y"
    for axes, title in zip((*top, *bottom), (*titles, *more), strict=True):
        axes.set(xlim=(-3.3, 7.6), ylim=(-4.1, 4.1), aspect=1, xticks=[], yticks=[], title=title)
    with matplotlib.rc_context({"svg.hashsalt": "vmach", "svg.fonttype": "none"}):
        figure.savefig(OUT, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()

"""The report's pictures. Every outline in them is the cut one."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from shapely.plotting import patch_from_polygon

from vmach.analysis.relief import relief_angle
from vmach.geometry.arcs import Arcs
from vmach.geometry.arrays import Points, polar_degrees, xy
from vmach.geometry.loops import polygon, polyline
from vmach.results.run import Run

INK, STEEL, STOCK, BLUE, RED, GREY = (
    "#1f2933",
    "#cbd5df",
    "#f6c177",
    "#1f66a8",
    "#c0392b",
    "#8a949e",
)
_PASS_COLOURS = (BLUE, "#d9822b", "#3a8f5c", "#8a5fb0")


def new_chart(x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(7.2, 3.2))
    axes = figure.add_axes((0.1, 0.15, 0.87, 0.73), xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e4e8ec")
    axes.set_axisbelow(True)
    return figure, axes


def new_drawing(centre: complex, half_width: float) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(5.6, 5.6))
    axes = figure.add_axes((0.14, 0.1, 0.82, 0.82), xlabel="x (mm)", ylabel="y (mm)")
    axes.set(xlim=centre.real + np.array([-1, 1]) * half_width, aspect="equal")
    axes.set(ylim=centre.imag + np.array([-1, 1]) * half_width)
    return figure, axes


def legend(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, borderaxespad=0.1)


def fill(axes: Axes, loops: Sequence[Arcs], colour: str, label: str | None = None) -> None:
    sagitta = np.ptp(axes.get_xlim()) / 5000
    paths = [Path(xy(polyline(loop, sagitta=sagitta)), closed=True) for loop in loops]
    shape = Path.make_compound_path(*paths)
    axes.add_artist(PathPatch(shape, facecolor=colour, edgecolor=INK, linewidth=0.6, label=label))


def pitch_line(axes: Axes, points: Points) -> None:
    axes.plot(*xy(points).T, color=RED, linewidth=0.8, linestyle="-.", label="pitch curve")


def gear_plot(run: Run) -> Figure:
    gear = run.plan.gear
    low, high = Arcs.joined(run.section).refined(gear.module).bounds
    half_width = max((high - low).real, (high - low).imag) / 2
    figure, axes = new_drawing((low + high) / 2, 1.08 * half_width + gear.module)
    fill(axes, run.section, STEEL, "part")
    pitch_line(axes, gear.curve.point(gear.curve.stations))
    axes.plot(0, 0, "+", color=INK)
    beyond = gear.side * (gear.tip_height + 0.055 * half_width)
    places = gear.curve.offset(gear.tooth_centres, beyond)
    for index in range(0, gear.teeth, -(-gear.teeth // 48)):
        axes.annotate(
            str(index + 1), tuple(xy(places[index])), ha="center", va="center", fontsize=7
        )
    legend(axes)
    return figure


def tooth_plot(run: Run, tooth: int) -> Figure:
    gear = run.plan.gear
    s = gear.tooth_centres[tooth - 1]
    centre = gear.curve.offset(s, gear.side * (gear.tip_height - gear.module))
    figure, axes = new_drawing(complex(centre), 2.3 * gear.module)
    last = run.allowances[-1] if run.allowances else None
    if last:
        roughed = [run.outlines[last.pass_number - 1], *run.section[1:]]
        fill(axes, roughed, STOCK, f"after pass {last.pass_number}")
    fill(axes, run.section, STEEL, "finished")
    pitch_line(axes, gear.curve.point(s + np.linspace(-2, 2, 200) * gear.pitch))
    if last and tooth in last.tooth:
        _, tangent, normal = gear.curve.frame(s)
        row = int(np.searchsorted(last.tooth, tooth))
        for name, points, way in zip(
            "ABCD", (last.a, last.b, last.c, last.d), (1, -1, 1, -1), strict=True
        ):
            label = points[row] + 0.15 * gear.module * (way * tangent + gear.side * normal)
            axes.plot(*xy(points[row]), "o", color=INK, markersize=4)
            axes.annotate(name, tuple(xy(label)), ha="center", va="center", fontweight="bold")
    legend(axes)
    return figure


def unevenness_plot(run: Run) -> Figure:
    figure, axes = new_chart("tooth", "unevenness δ (%)")
    for found in (found for found in run.allowances if len(found.tooth)):
        label = f"after pass {found.pass_number}"
        colour = _pass_colour(found.pass_number)
        axes.plot(found.tooth, found.unevenness, "o-", color=colour, markersize=3.5, label=label)
    axes.set_ylim(0, max(axes.get_ylim()[1], 1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(axes)
    return figure


def new_polar_chart(y_label: str) -> tuple[Figure, Axes]:
    figure, axes = new_chart("polar angle of the pitch point (°)", y_label)
    axes.set(xlim=(0, 360), xticks=range(0, 361, 45))
    return figure, axes


def chip_plot(run: Run) -> Figure:
    figure, axes = new_polar_chart("chip volume (mm³)")
    path = run.plan.toolpath
    angle = polar_degrees(run.plan.gear.curve.point(path.arc_length))
    for number in np.unique(path.pass_number):
        rolling = np.flatnonzero(path.pass_number == number)[
            -(run.plan.job.process.strokes or 0) : -1
        ]
        volume, colour = run.chips.volume[rolling], _pass_colour(number)
        axes.plot(angle[rolling], volume, alpha=0.3, color=colour, linewidth=0.9)
        steady = np.where(path.steady[rolling], volume, np.nan)
        axes.plot(angle[rolling], steady, label=f"pass {number}", color=colour, linewidth=0.9)
    axes.set_ylim(bottom=0)
    legend(axes)
    return figure


def deviation_plot(run: Run) -> Figure:
    figure, axes = new_chart("tooth", "deviation (µm)")
    for hand, colour, label in ((1, BLUE, "flank at C"), (-1, _PASS_COLOURS[1], "flank at B")):
        flanks = [f for f in run.flanks if f.span.flank.hand == hand and len(f.deviation)]
        teeth = np.array([f.span.flank.tooth for f in flanks]) - 0.17 * hand
        low, high = ([1000 * pick(f.deviation) for f in flanks] for pick in (np.min, np.max))
        width = np.clip(130 / run.plan.gear.teeth, 0.3, 8)
        axes.vlines(teeth, low, high, color=colour, linewidth=width, label=label)
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(axes)
    return figure


def relief_plot(run: Run) -> Figure:
    figure, axes = new_polar_chart("angle from the normal (°)")
    plan, process = run.plan, run.plan.job.process
    curve = plan.gear.curve
    s = curve.stations[:-1] + (len(process.passes) - 1) * curve.perimeter
    angle = polar_degrees(curve.point(s))
    lean = relief_angle(plan.linkage, s, process.passes[-1], process.relief_direction)
    axes.plot(angle, lean, color=BLUE, label="as run")
    if plan.linkage.machine.pivot:
        concentric = plan.linkage.concentric
        lean = relief_angle(concentric, s, process.passes[-1], process.relief_direction)
        axes.plot(angle, lean, color=GREY, linewidth=0.9, label="concentric")
    limit = plan.job.gear.pressure_angle
    axes.hlines([-limit, limit], 0, 360, RED, "--", linewidth=0.8, label="pressure angle")
    legend(axes)
    return figure


def gouge_plot(run: Run) -> Figure:
    returns, module = run.record.returns, run.plan.gear.module
    cut = int(returns.gouge.argmax())
    point, pose = complex(returns.gouge_point[cut]), run.plan.returns[cut]
    figure, axes = new_drawing(point, min(max(20 * returns.gouge[cut], 0.1 * module), module))
    fill(axes, run.section, STEEL, "finished part")
    sagitta = returns.gouge[cut] / 50
    pieces = [
        p.outline.moved(t * pose.turn, complex(pose.centre)) for p in run.plan.tool for t in p.turns
    ]
    cutter = shapely.union_all([polygon(piece, sagitta) for piece in pieces])
    loops = [shapely.make_valid(polygon(loop, sagitta)) for loop in run.section]
    gouge = cutter.intersection(reduce(shapely.symmetric_difference, loops))
    for shape, colour, label in (
        (cutter, "#f3f8fd", "cutter on its return"),
        (gouge, RED, "gouge"),
    ):
        patch = patch_from_polygon(shape.buffer(0), facecolor=colour, label=label)
        patch.set(edgecolor=BLUE if shape is cutter else RED, linewidth=0.6)
        axes.add_artist(patch)
    legend(axes)
    return figure


def _pass_colour(number: int) -> str:
    return _PASS_COLOURS[(number - 1) % len(_PASS_COLOURS)]

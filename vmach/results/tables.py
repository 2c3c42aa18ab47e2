"""The columns of each CSV result."""

import numpy as np

from vmach.geometry.arrays import Floats, polar_degrees
from vmach.geometry.loops import polyline
from vmach.planning.plan import Plan
from vmach.results.run import Run

Columns = dict[str, Floats]

SECTION_SPACING = 0.0499


def axes(plan: Plan) -> Columns:
    path = plan.toolpath
    values = {axis: path.axes[axis] for axis in "XZBC"}
    return {"time": path.time, **values, "cut": np.arange(len(path)) + 1, "pass": path.pass_number}


def cuts(run: Run) -> Columns:
    path = run.plan.toolpath
    return {
        "cut": np.arange(len(path)) + 1,
        "pass": path.pass_number,
        "time": path.time,
        "polar_angle": polar_degrees(run.plan.gear.curve.point(path.arc_length)),
        "volume": run.chips.volume,
        "thickness": run.chips.thickness,
        "force": run.chips.force,
        "steady": path.steady,
    }


def sections(run: Run) -> Columns:
    loops = [polyline(loop, SECTION_SPACING, run.tolerance / 10) for loop in run.section]
    points = np.concatenate(loops).round(8)
    loop = np.repeat(np.arange(len(loops)), [len(points) for points in loops])
    columns = _at_three_heights(run, {"loop": loop, "x": points.real, "y": points.imag})
    return {name: columns[name] for name in ("z", "loop", "x", "y")}


def deviation(run: Run) -> Columns:
    flanks = run.flanks
    points = np.concatenate([[], *(flank.points for flank in flanks)]).round(8)
    columns = {
        "x": points.real,
        "y": points.imag,
        "tooth": np.repeat([f.span.flank.tooth for f in flanks], [len(f.points) for f in flanks]),
        "deviation": np.concatenate([[], *(flank.deviation for flank in flanks)]),
    }
    columns = _at_three_heights(run, columns)
    return {name: columns[name] for name in ("x", "y", "z", "tooth", "deviation")}


def allowance(run: Run) -> Columns:
    names = [
        "pass",
        "tooth",
        *(p + axis for p in "abcd" for axis in "xy"),
        "ab",
        "cd",
        "unevenness",
    ]
    blocks = [np.zeros((len(names), 0))]
    for found in run.allowances:
        points = [part for p in (found.a, found.b, found.c, found.d) for part in (p.real, p.imag)]
        number = np.full(len(found.tooth), found.pass_number)
        blocks.append(
            np.array([number, found.tooth, *points, found.ab, found.cd, found.unevenness])
        )
    return dict(zip(names, np.hstack(blocks), strict=True))


def _at_three_heights(run: Run, columns: Columns) -> Columns:
    """A spur gear has the same section at both faces and between them."""
    heights = np.repeat(np.linspace(0, run.plan.blank.width, 3), len(columns["x"]))
    return {"z": heights, **{name: np.tile(column, 3) for name, column in columns.items()}}

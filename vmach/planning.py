"""From a job to its gear, tool and motion. Every refusal comes from here, before any cutting."""

import math
from dataclasses import dataclass

from vmach.gears.blank import Blank, make_blank
from vmach.gears.ellipse import ellipse
from vmach.gears.involute_gear import InvoluteGear
from vmach.gears.pitch_curve import PitchCurve
from vmach.job.curves import Ellipse
from vmach.job.schema import Gear, Job
from vmach.linkages.rolling import Rolling
from vmach.linkages.shaping import ShapingLinkage
from vmach.linkages.shaping_limits import check_bends, check_rim, root_diameter
from vmach.linkages.stroke_count import strokes_for
from vmach.machines.shaper import Shaper
from vmach.machines.toolpath import Poses, Toolpath
from vmach.tools.section import ToolPiece
from vmach.tools.shaper_cutter import ShaperCutter

# Arcs stand for the cutter's involute and the blank's outline within this share of the tolerance.
ARC_SHARE = 0.1
# An infeed of this share of the feed along the curve gives chips no larger than the steady ones.
INFEED_SHARE = 1 / 6


@dataclass(frozen=True)
class Plan:
    job: Job  # with every default filled in
    linkage: ShapingLinkage
    toolpath: Toolpath
    blank: Blank
    tool: tuple[ToolPiece, ...]

    @property
    def gear(self) -> InvoluteGear:
        return self.linkage.rolling.gear

    @property
    def poses(self) -> Poses:
        return self.linkage.machine.poses(self.toolpath.axes)


def make_plan(job: Job) -> Plan:
    process, tolerance = job.process, job.simulation.tolerance
    gear = _gear(job.gear)
    cutter = _cutter(job, gear)
    cutter.check()
    check_bends(gear, cutter)
    linkage = ShapingLinkage(Rolling(gear, cutter), Shaper(), process.linkage, process.spacing)
    centres, _ = linkage.pose(gear.curve.stations, 0)
    check_rim(gear, root_diameter(gear, cutter, centres))

    strokes = process.strokes or strokes_for(linkage, tolerance)
    infeed = process.infeed or max(
        float(f"{INFEED_SHARE * gear.curve.perimeter / strokes:.2g}"), 1e-5
    )
    toolpath = linkage.toolpath(process.passes, strokes, infeed, process.stroke_rate)
    process = process.model_copy(update={"strokes": strokes, "infeed": infeed})
    error = ARC_SHARE * min(tolerance, gear.module / 500)
    filled = job.model_copy(update={"process": process})
    return Plan(filled, linkage, toolpath, make_blank(gear, error), cutter.pieces(error))


def _gear(table: Gear) -> InvoluteGear:
    return InvoluteGear(
        _pitch_curve(table),
        table.teeth,
        table.module,
        table.face_width,
        math.radians(table.pressure_angle),
        table.addendum,
        rim_diameter=table.bore,
    )


def _pitch_curve(table: Gear) -> PitchCurve:
    perimeter = math.pi * table.module * table.teeth
    if isinstance(table.pitch_curve, Ellipse):
        return ellipse(table.pitch_curve.order, table.pitch_curve.eccentricity, perimeter)
    return ellipse(1, 0, perimeter)


def _cutter(job: Job, gear: InvoluteGear) -> ShaperCutter:
    return ShaperCutter(
        job.tool.teeth,
        gear.module,
        gear.pressure_angle,
        job.tool.addendum,
        dedendum=max(gear.addendum, 1) + 0.25,
        tip_radius=job.tool.tip_radius,
    )

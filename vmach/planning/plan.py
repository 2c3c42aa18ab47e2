"""A job made ready to cut."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from vmach.gears.blank import Blank, make_blank
from vmach.gears.involute_gear import InvoluteGear
from vmach.gears.pitch_curve import PitchCurve
from vmach.job.schema import Gear, Job
from vmach.job.table import Table
from vmach.linkages.mounting import Mounting, Segment, find_mountings, serves
from vmach.linkages.rolling import Rolling
from vmach.linkages.shaping import ShapingLinkage
from vmach.linkages.shaping_limits import check_fit, check_rim, root_diameter
from vmach.linkages.stroke_count import strokes_for
from vmach.machines.shaper import Shaper
from vmach.machines.toolpath import Poses, Toolpath
from vmach.planning.curve import JobCurve, job_curve
from vmach.tools.section import ToolPiece
from vmach.tools.shaper_cutter import ShaperCutter

# Arcs stand for the cutter's involute and the blank's outline within this share of the tolerance.
ARC_SHARE = 0.1
# An infeed of this share of the feed along the curve gives chips no larger than the steady ones.
INFEED_SHARE = 1 / 6
# Modules of steel behind a ring's roots. ISO 6336-3 derates a thinner rim.
RIM_THICKNESS = 3.5

AnyTable = TypeVar("AnyTable", bound=Table)


@dataclass(frozen=True)
class Plan:
    job: Job  # with every default filled in, as a result folder holds it
    source: JobCurve
    linkage: ShapingLinkage
    toolpath: Toolpath
    blank: Blank
    tool: tuple[ToolPiece, ...]
    wants_pivot: bool  # whether the job asked for an eccentric cutter

    @property
    def gear(self) -> InvoluteGear:
        return self.linkage.rolling.gear

    @property
    def poses(self) -> Poses:
        return self.linkage.machine.poses(self.toolpath.axes)

    @property
    def returns(self) -> Poses:
        """Where the cutter stands on each return stroke."""
        process, poses = self.job.process, self.poses
        way = self.linkage.retreat(self.toolpath.arc_length, poses, process.relief_direction)
        return Poses(poses.centre + process.relief * way, poses.turn)

    @cached_property
    def better_mountings(self) -> list[Segment] | None:
        """Mountings that keep the return stroke clear, or None if it leans little as it is."""
        process = self.job.process
        case = self.linkage.rolling, process.passes, process.relief
        if process.relief_direction == "normal" or serves(*case, self.linkage.machine.pivot):
            return None
        return find_mountings(*case)


def make_plan(job: Job) -> Plan:
    process, tolerance = job.process, job.simulation.tolerance
    source = job_curve(job.gear)
    rolling = _rolling(job, source.curve)
    gear = rolling.gear
    mounting = _mounting(job, rolling)
    machine = Shaper(gear.internal, mounting.pivot)
    linkage = ShapingLinkage(rolling, machine, process.linkage, process.spacing)

    strokes = process.strokes or strokes_for(linkage, tolerance)
    feed = gear.curve.perimeter / strokes
    infeed = process.infeed or max(float(f"{INFEED_SHARE * feed:.2g}"), 1e-5)
    toolpath = linkage.toolpath(process.passes, strokes, infeed, process.stroke_rate)
    outer_diameter = gear.rim_diameter if gear.internal else None
    filled = _filled(
        job,
        gear=_filled(job.gear, pitch_curve=source.table, outer_diameter=outer_diameter),
        tool=_filled(job.tool, pivot_offset=mounting.offset, pivot_phase=mounting.phase),
        process=_filled(process, strokes=strokes, infeed=infeed),
    )
    error = ARC_SHARE * min(tolerance, gear.module / 500)
    blank, tool = make_blank(gear, error), rolling.cutter.pieces(error)
    return Plan(filled, source, linkage, toolpath, blank, tool, bool(job.tool.pivot_offset))


def _filled(table: AnyTable, **values: Any) -> AnyTable:
    return table.model_copy(update=values)


def _rolling(job: Job, curve: PitchCurve) -> Rolling:
    gear = _gear(job.gear, curve)
    cutter = _cutter(job, gear)
    cutter.check()
    check_fit(gear, cutter)
    roots = root_diameter(Rolling(gear, cutter))
    if gear.internal and not gear.rim_diameter:
        gear = replace(
            gear, rim_diameter=float(math.ceil(roots + 2 * RIM_THICKNESS * gear.module - 1e-6))
        )
    check_rim(gear, roots)
    return Rolling(gear, cutter)


def _gear(table: Gear, curve: PitchCurve) -> InvoluteGear:
    return InvoluteGear(
        curve,
        table.teeth,
        table.module,
        table.face_width,
        math.radians(table.pressure_angle),
        table.addendum,
        table.profile_shift,
        table.backlash,
        table.internal,
        table.outer_diameter or table.bore,
    )


def _cutter(job: Job, gear: InvoluteGear) -> ShaperCutter:
    """Its spaces are deep enough to clear the blank, also when it feeds in for backlash."""
    for_backlash = gear.backlash / (2 * gear.module * math.tan(gear.pressure_angle))
    return ShaperCutter(
        job.tool.teeth,
        gear.module,
        gear.pressure_angle,
        job.tool.addendum,
        dedendum=max(gear.addendum, 1) + 0.25 + for_backlash,
        tip_radius=job.tool.tip_radius,
        profile_shift=job.tool.profile_shift,
    )


def _mounting(job: Job, rolling: Rolling) -> Mounting:
    """On "auto", the one mounting that serves the whole gear, or else the concentric one."""
    tool, process = job.tool, job.process
    if tool.pivot_offset != "auto":
        return Mounting(tool.pivot_offset, tool.pivot_phase)
    if process.relief_direction == "centre-line":
        phase = tool.pivot_phase if "pivot_phase" in tool.model_fields_set else None
        segments = find_mountings(rolling, process.passes, process.relief, phase)
        if len(segments) == 1 and segments[0].mounting:
            return segments[0].mounting
    return Mounting(0.0, tool.pivot_phase)

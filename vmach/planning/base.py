"""What the plans of all processes share."""

import math
from dataclasses import dataclass
from typing import Any, TypeVar

from vmach.gears.blank import Blank
from vmach.gears.involute_gear import InvoluteGear
from vmach.gears.pitch_curve import PitchCurve
from vmach.job.schema import Gear, Job
from vmach.job.table import Table
from vmach.machines.toolpath import Toolpath
from vmach.planning.curve import JobCurve

# Arcs and polygons stand for tools and blanks within this share of the tolerance.
ARC_SHARE = 0.1

AnyTable = TypeVar("AnyTable", bound=Table)


@dataclass(frozen=True)
class Plan:
    job: Job  # with every default filled in, as a result folder holds it
    source: JobCurve
    gear: InvoluteGear
    toolpath: Toolpath
    blank: Blank


def filled(table: AnyTable, **values: Any) -> AnyTable:
    return table.model_copy(update=values)


def outline_error(job: Job) -> float:
    return ARC_SHARE * min(job.simulation.tolerance, job.gear.module / 500)


def tool_dedendum(gear: InvoluteGear) -> float:
    """In modules: enough to clear the blank, also when the tool feeds in for backlash."""
    for_backlash = gear.backlash / (2 * gear.module * math.tan(gear.pressure_angle))
    return max(gear.addendum, 1) + 0.25 + for_backlash


def involute_gear(table: Gear, curve: PitchCurve) -> InvoluteGear:
    helix = math.radians(table.helix_angle)
    return InvoluteGear(
        curve,
        table.teeth,
        table.module,
        table.face_width,
        math.atan(math.tan(math.radians(table.pressure_angle)) / math.cos(helix)),
        table.addendum,
        table.profile_shift,
        table.backlash,
        table.internal,
        table.outer_diameter or table.bore,
        helix,
    )

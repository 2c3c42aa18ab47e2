"""A job made ready to cut, by whichever process its tool belongs to."""

from collections.abc import Callable
from dataclasses import replace

from vmach.job.processes import BallMill, FlatMill, Hob, Shaper, Tool
from vmach.job.schema import Job
from vmach.planning.base import Plan
from vmach.planning.hobbing import plan_hobbing
from vmach.planning.milling import plan_milling
from vmach.planning.shaping import plan_shaping

_PLANNERS: dict[type[Tool], Callable[..., Plan]] = {
    Shaper: plan_shaping,
    Hob: plan_hobbing,
    FlatMill: plan_milling,
    BallMill: plan_milling,
}


def make_plan(job: Job, timing: bytes | None = None) -> Plan:
    """It cuts nothing, so it finds no timing and no feed. `timing` replaces the job's file."""
    more = [timing] if timing else []
    plan = _PLANNERS[type(job.tool)](job, job.gear, job.tool, job.process, *more)
    return replace(plan, asked=job)

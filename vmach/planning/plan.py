"""A job made ready to cut, by whichever process its tool belongs to."""

from collections.abc import Callable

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


def make_plan(job: Job) -> Plan:
    return _PLANNERS[type(job.tool)](job, job.gear, job.tool, job.process)

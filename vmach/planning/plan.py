"""A job made ready to cut, by whichever process its tool belongs to."""

from collections.abc import Callable

from vmach.job.processes import Hob, Shaper, Tool
from vmach.job.schema import Job
from vmach.planning.base import Plan
from vmach.planning.hobbing import plan_hobbing
from vmach.planning.shaping import plan_shaping

_PLANNERS: dict[type[Tool], Callable[..., Plan]] = {Shaper: plan_shaping, Hob: plan_hobbing}


def make_plan(job: Job) -> Plan:
    return _PLANNERS[type(job.tool)](job, job.tool, job.process)

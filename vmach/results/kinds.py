"""Which kind of run a plan leads to."""

from vmach.planning.base import Plan
from vmach.planning.hobbing import HobbingPlan
from vmach.planning.milling import MillingPlan
from vmach.planning.shaping import ShapingPlan
from vmach.results.hobbing_run import HobbingRun
from vmach.results.milling_run import MillingRun
from vmach.results.run import Run
from vmach.results.shaping_run import ShapingRun

_RUNS: dict[type[Plan], type[Run]] = {
    ShapingPlan: ShapingRun,
    HobbingPlan: HobbingRun,
    MillingPlan: MillingRun,
}


def run_type(plan: Plan) -> type[Run]:
    return _RUNS[type(plan)]

"""A job that has been cut. Each analysis is made when it is first asked for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vmach.analysis.allowance import Allowance, allowances
from vmach.analysis.chips import Chips, measure_chips
from vmach.analysis.deviation import FlankDeviation, flank_deviation
from vmach.analysis.findings import Finding
from vmach.analysis.overcut import overcuts
from vmach.analysis.profile import Profile, smooth_profile
from vmach.analysis.relief import gouge_cure, gouge_finding
from vmach.analysis.tooth_faults import loose_pieces, tooth_faults
from vmach.analysis.working_flank import working_flanks
from vmach.engines.record import CutRecord
from vmach.geometry.arcs import Arcs
from vmach.geometry.crossings import ArcIndex
from vmach.planning.plan import Plan


@dataclass(frozen=True)
class Run:
    plan: Plan
    record: CutRecord

    @property
    def outlines(self) -> list[Arcs]:
        """The toothed outline after each pass."""
        return [loops[0] for loops in self.record.stages]

    @property
    def section(self) -> list[Arcs]:
        """The finished part's loops: the teeth, and then any bore or rim."""
        return [loop for loop in (self.outlines[-1], self.plan.blank.rim) if len(loop)]

    @property
    def tolerance(self) -> float:
        return self.plan.job.simulation.tolerance

    @cached_property
    def _index(self) -> ArcIndex:
        return ArcIndex(self.outlines[-1])

    @cached_property
    def chips(self) -> Chips:
        return measure_chips(self.record, self.plan.toolpath, *self.plan.job.material.constants)

    @cached_property
    def allowances(self) -> list[Allowance]:
        passes = self.plan.job.process.passes
        return allowances(self.plan.gear, self.outlines, passes, self.tolerance)

    @cached_property
    def flanks(self) -> list[FlankDeviation]:
        spacing = float(np.diff(self.plan.toolpath.arc_length).max())
        spans = working_flanks(self.plan.linkage.rolling, spacing)
        return [flank_deviation(self._index, span) for span in spans]

    @cached_property
    def findings(self) -> list[Finding]:
        plan, record, index = self.plan, self.record, self._index
        found = [
            *tooth_faults(plan.gear, index, self.flanks),
            *overcuts(plan.gear, index, self.flanks, record, plan.toolpath, self.tolerance),
            *loose_pieces(record.stages[-1][1:], plan.blank.width),
        ]
        if self.is_gouged:
            cure = gouge_cure(plan.gear.curve, plan.better_mountings)
            found.insert(0, gouge_finding(plan.gear, record.returns, self.tolerance, cure))
        return found

    @property
    def is_gouged(self) -> bool:
        return bool(self.record.returns.gouge.max() > self.tolerance)

    @cached_property
    def profile(self) -> Profile:
        edges = [flank.edges for flank in self.flanks]
        return smooth_profile(self.outlines[-1], edges, self.plan.gear, self.tolerance)

    @cached_property
    def solid(self) -> Any:
        from vmach.cad.solids import part_solid

        return part_solid(self.profile.curves, self.plan.blank.rim, self.plan.blank.width)

"""A job that has been cut, by any process. Each analysis is made when it is first asked for."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

import numpy as np

from vmach.analysis.chips import Chips
from vmach.analysis.deviation import FlankDeviation, flank_deviation
from vmach.analysis.findings import Finding
from vmach.analysis.working_flank import WorkingFlank
from vmach.gears.involute_gear import InvoluteGear
from vmach.geometry.arcs import Arcs
from vmach.geometry.arrays import Floats, Points
from vmach.geometry.crossings import ArcIndex
from vmach.planning.base import Plan

Summary = dict[str, Any]
Columns = dict[str, Floats]
Progress = Callable[[int, int], None]
AnyPlan = TypeVar("AnyPlan", bound=Plan)


@dataclass(frozen=True)
class Section:
    """The toothed outline at one height, and how it lies to the nominal flanks there."""

    gear: InvoluteGear
    index: ArcIndex
    flanks: list[FlankDeviation]

    @classmethod
    def measured(cls, gear: InvoluteGear, outline: Arcs, spans: list[WorkingFlank]) -> Self:
        index = ArcIndex(outline)
        return cls(gear, index, [flank_deviation(index, span) for span in spans])

    def lifted(self, z: float) -> Self:
        """The same section of a spur gear, at another height."""
        return replace(self, gear=replace(self.gear, z=z))


class Fit(NamedTuple):
    """The largest distance of the smooth solid from the cut."""

    flanks: float
    anywhere: float


class Replay(NamedTuple):
    """Some cuts as solids, by their numbers from 1. Those that remove nothing are left out."""

    chips: dict[int, Any]
    volumes: dict[int, float]
    stock: Callable[[], Any]  # around them, afterwards
    # How far a volume may differ from its row in cuts.csv: as a share, and in mm³.
    share: float
    slack: float


class Run(ABC, Generic[AnyPlan]):
    """What a process must offer. Its own CSV files go in the two tables of tables."""

    plan: AnyPlan
    plan_tables: ClassVar[Mapping[str, Callable[[Any], Columns]]]
    run_tables: ClassVar[Mapping[str, Callable[[Any], Columns]]]

    @classmethod
    @abstractmethod
    def cut(cls, plan: AnyPlan, workers: int, progress: Progress) -> Self: ...

    @staticmethod
    @abstractmethod
    def plan_figures(plan: AnyPlan) -> Summary:
        """The process's own part of the summary that needs no cutting."""

    @abstractmethod
    def figures(self) -> Summary:
        """And the part that does."""

    @cached_property
    @abstractmethod
    def sections(self) -> list[Section]:
        """At the two faces and between them, from z = 0."""

    @cached_property
    @abstractmethod
    def chips(self) -> Chips: ...

    @cached_property
    @abstractmethod
    def findings(self) -> list[Finding]: ...

    @cached_property
    @abstractmethod
    def fit(self) -> Fit: ...

    @cached_property
    @abstractmethod
    def solid(self) -> Any: ...

    @abstractmethod
    def mesh_rings(self) -> Points:
        """The smooth outline at equal steps of height, as (heights, points)."""

    @abstractmethod
    def chip_solid(self, cut: int) -> Any:
        """Of a cut counted from 1."""

    @staticmethod
    @abstractmethod
    def replay(plan: AnyPlan, cuts: Sequence[int], workers: int, progress: Progress) -> Replay:
        """Makes those cuts again on OpenCascade, with as few others as it can."""

    @property
    def tolerance(self) -> float:
        return self.plan.job.simulation.tolerance

    @property
    def flanks(self) -> list[FlankDeviation]:
        return [flank for section in self.sections for flank in section.flanks]

    @property
    def deviation(self) -> Floats:
        return np.concatenate([[], *(flank.deviation for flank in self.flanks)])

    def loops(self, section: int = 1) -> list[Arcs]:
        """The teeth, and then any bore or rim."""
        loops = self.sections[section].index.outline, self.plan.blank.rim
        return [loop for loop in loops if len(loop)]

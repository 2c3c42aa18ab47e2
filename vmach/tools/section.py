"""What an engine knows of a tool that sweeps a prism."""

from dataclasses import dataclass

from vmach.geometry.arcs import Arcs
from vmach.geometry.arrays import Ints, Points


@dataclass(frozen=True)
class ToolPiece:
    """A closed outline, repeated about the tool's centre at each of the unit `turns`.

    It starts and ends at its back, away from the work. A tool is the union of its pieces.
    They overlap, so that no two share an edge.
    """

    outline: Arcs
    turns: Points
    cuts: Ints | None = None  # those that it takes part in, from 0, if not all

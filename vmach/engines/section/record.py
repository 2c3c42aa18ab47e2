"""What the section engine reports of a hobbing job."""

from dataclasses import dataclass, replace

import numpy as np

from vmach.geometry.arcs import Arcs
from vmach.geometry.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class HobRecord:
    """Cuts are counted from 0 here."""

    heights: Floats
    outlines: list[Arcs]  # of the finished part, at each height
    volume: Floats  # (cuts, teeth of a gash)
    axial: Floats  # the same teeth's places along the hob, or NaN
    gash: Ints  # of each cut
    thickness: Floats
    load: Floats  # (cuts, moments): Σ h^exponent·db as the gash swings through
    faces: Mask  # (cuts, 2): whether a cut takes anything off the first and the last height
    weights: Floats  # the share of the face width that each height stands for, in mm

    @property
    def at_face(self) -> Mask:
        return np.asarray(self.faces.any(axis=1))

    def joined(self, extra: "HobRecord", sense: int) -> "HobRecord":
        """The chips with a slab added above (+1) or below (-1), whose heights lead away."""
        return replace(
            self,
            volume=self.volume + extra.volume,
            thickness=np.maximum(self.thickness, extra.thickness),
            load=self.load + extra.load,
            faces=np.column_stack([self.faces[:, 0 if sense > 0 else 1], extra.faces[:, 1]]),
        )

"""One curve from a DXF drawing, as points in order."""

from typing import Any

import numpy as np

from vmach.errors import InputError
from vmach.formats.dxf_drawing import length, read_drawing, sample
from vmach.gears.traced_curve import Trace
from vmach.geometry.arrays import Points

# Curves are sampled to about this many points in all.
_POINTS = 2000
# Ends meet when they are within this share of the drawing's size.
_JOINT = 1e-4


def read_dxf_curve(data: bytes, name: str, layer: str | None) -> Trace:
    """Units do not matter, as the curve is scaled to its teeth."""
    drawing = read_drawing(data, name, layer, "gear.pitch_curve.layer")
    chains = _chains(_sampled([part for figure in drawing.figures for part in figure]))
    if len(chains) != 1:
        ends = " and ".join(f"({c[-1].real:.6g}, {c[-1].imag:.6g})" for c in chains[:2])
        raise InputError(
            f"{name}: holds {len(chains)} separate curves, with ends at {ends}. Close any gap, put "
            f"the pitch curve alone on a layer, and set gear.pitch_curve.layer. "
            f"Layers: {drawing.listed}."
        )
    return Trace(chains[0], name)


def _sampled(entities: list[Any]) -> list[Points]:
    """Lines alone give just their corners, since they then stand for points of a smooth curve."""
    if all(entity.dxftype() == "LINE" for entity in entities):
        return [sample(entity, 2) for entity in entities]
    lengths = np.array([length(entity) for entity in entities])
    counts = (_POINTS * lengths / max(lengths.sum(), 1e-300)).astype(int) + 2
    return [sample(entity, count) for entity, count in zip(entities, counts, strict=True)]


def _chains(pieces: list[Points]) -> list[Points]:
    """Joins pieces end to end, whatever their order and direction."""
    everything = np.concatenate(pieces)
    joint = _JOINT * np.abs(everything - everything[0]).max()
    ends = np.array([[piece[0], piece[-1]] for piece in pieces])
    chains = []
    for first in range(len(pieces)):
        if np.isinf(ends[first, 0]):
            continue
        chain, ends[first] = [pieces[first]], np.inf
        for _ in range(2):
            while (gaps := np.abs(ends - chain[-1][-1])).min() <= joint:
                index, backwards = divmod(int(gaps.argmin()), 2)
                chain.append(pieces[index][:: -1 if backwards else 1][1:])
                ends[index] = np.inf
            chain = [piece[::-1] for piece in reversed(chain)]
        chains.append(np.concatenate(chain))
    return chains

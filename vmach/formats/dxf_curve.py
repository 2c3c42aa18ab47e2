"""One curve from a DXF drawing, as points in order."""

import io
import logging
from collections.abc import Iterator
from typing import Any

import numpy as np
from ezdxf import recover
from ezdxf.document import Drawing
from ezdxf.lldxf.tagger import binary_tags_loader

from vmach.errors import InputError
from vmach.formats.text import decode
from vmach.gears.traced_curve import Trace
from vmach.geometry.arrays import Points

_CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE")
# Curves are sampled to about this many points in all.
_POINTS = 2000
# Ends meet when they are within this share of the drawing's size.
_JOINT = 1e-4


def read_dxf_curve(data: bytes, name: str, layer: str | None) -> Trace:
    """Units do not matter, as the curve is scaled to its teeth."""
    layers = _curves_by_layer(data, name)
    listed = ", ".join(f'"{title}"' for title in sorted(layers)) or "none"
    chosen = [title for title in layers if layer is None or title.lower() == layer.lower()]
    if not chosen:
        where = "the drawing" if layer is None else f'the layer "{layer}"'
        raise InputError(
            f"{name}: {where} has no lines, arcs or splines. Layers that have some: {listed}. "
            "Set gear.pitch_curve.layer to one of them, or draw the curve in model space."
        )
    chains = _chains(_sampled([entity for title in chosen for entity in layers[title]]))
    if len(chains) != 1:
        ends = " and ".join(f"({c[-1].real:.6g}, {c[-1].imag:.6g})" for c in chains[:2])
        raise InputError(
            f"{name}: holds {len(chains)} separate curves, with ends at {ends}. Close any gap, put "
            f"the pitch curve alone on a layer, and set gear.pitch_curve.layer. Layers: {listed}."
        )
    return Trace(chains[0], name)


def _curves_by_layer(data: bytes, name: str) -> dict[str, list[Any]]:
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    layers: dict[str, list[Any]] = {}
    try:
        for entity in _flattened(_drawing(data, name).modelspace()):
            layers.setdefault(entity.dxf.layer, []).append(entity)
    # The library raises all kinds of errors on a damaged drawing.
    except Exception as error:
        raise InputError(
            f"{name}: not a readable DXF file ({error or type(error).__name__}). Export it again."
        ) from None
    return layers


def _drawing(data: bytes, name: str) -> Drawing:
    if data.startswith(b"AutoCAD Binary DXF"):
        return Drawing.load(binary_tags_loader(data))
    text = "\n".join(line.rstrip() for line in decode(data, name).strip().split("\n"))
    # Escapes keep a layer's name whatever code page the header claims.
    text = "".join(c if c.isascii() else f"\\U+{ord(c):04X}" for c in text)
    if not text.endswith("EOF"):
        raise ValueError("it does not end with EOF")
    return recover.read(io.BytesIO(text.encode() + b"\n"))[0]


def _flattened(entities: Any) -> Iterator[Any]:
    """Curves, with blocks and polylines taken apart."""
    for entity in entities:
        kind = entity.dxftype()
        if kind in ("INSERT", "LWPOLYLINE", "POLYLINE"):
            for part in _flattened(entity.virtual_entities()):
                if part.dxf.layer == "0":
                    part.dxf.layer = entity.dxf.layer
                yield part
        elif kind in _CURVES:
            yield entity


def _sampled(entities: list[Any]) -> list[Points]:
    """Lines alone give just their corners, since they then stand for points of a smooth curve."""
    if all(entity.dxftype() == "LINE" for entity in entities):
        return [_sample(entity, 2) for entity in entities]
    lengths = np.array([np.abs(np.diff(_sample(entity, 33))).sum() for entity in entities])
    counts = (_POINTS * lengths / max(lengths.sum(), 1e-300)).astype(int) + 2
    return [_sample(entity, count) for entity, count in zip(entities, counts, strict=True)]


def _sample(entity: Any, count: int) -> Points:
    kind = entity.dxftype()
    if kind == "LINE":
        vertices = [entity.dxf.start.lerp(entity.dxf.end, t) for t in np.linspace(0, 1, count)]
    elif kind == "SPLINE":
        vertices = entity.construction_tool().approximate(count - 1)
    elif kind == "ELLIPSE":
        vertices = entity.vertices(entity.params(count))
    else:
        vertices = entity.vertices(
            entity.angles(count) if kind == "ARC" else np.linspace(0, 360, count)
        )
    return np.array([complex(vertex.x, vertex.y) for vertex in vertices])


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

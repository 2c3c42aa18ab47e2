"""Closed forms for cycloid discs and end mills. They share no code with the product."""

import cadquery
import numpy as np
from scipy.spatial import KDTree


def disc_outline(pins, circle, pin, eccentricity, count=400_000):
    """Points and outward normals, counter-clockwise from the root on +x."""
    t = np.arange(count) / count * 2 * np.pi
    path = circle * np.exp(1j * t) - eccentricity * np.exp(1j * pins * t)
    normal = circle * np.exp(1j * t) - eccentricity * pins * np.exp(1j * pins * t)
    normal /= np.abs(normal)
    return path - pin * normal, normal


def disc_deviation(points, *disc):
    outline, normal = disc_outline(*disc)
    tree = KDTree(np.column_stack([outline.real, outline.imag]))
    near = tree.query(np.column_stack([points.real, points.imag]))[1]
    return ((points - outline[near]) * normal[near].conj()).real


def table_table_tool(row):
    """The tip and the axis in the work frame. The table turns by C, then tilts about +x by A."""
    a, c = np.radians([row["A"], row["C"]])
    tilt = np.array([[1, 0, 0], [0, np.cos(a), -np.sin(a)], [0, np.sin(a), np.cos(a)]])
    turn = np.array([[np.cos(c), -np.sin(c), 0], [np.sin(c), np.cos(c), 0], [0, 0, 1]])
    back = (tilt @ turn).T
    return back @ [row["X"], row["Y"], row["Z"]], back @ [0, 0, 1]


def holder_solid(row, stickout, radius):
    tip, axis = table_table_tool(row)
    return cadquery.Solid.makeCylinder(
        radius, 6 * radius, tuple(tip + stickout * axis), tuple(axis)
    )

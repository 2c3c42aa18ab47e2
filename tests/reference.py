"""Closed forms and polygon models that share no code with vmach."""

import numpy as np
import shapely
from scipy.integrate import cumulative_simpson
from scipy.optimize import brentq


def inv(angle):
    return np.tan(angle) - angle


def as_xy(points):
    return np.column_stack([points.real, points.imag])


class Curve:
    """A polar curve scaled to a perimeter, as a dense table over its arc length."""

    def __init__(self, radius, perimeter):
        phi = np.linspace(0, 2 * np.pi, 120_001)
        at = lambda angle: radius(angle) * np.exp(1j * angle)  # noqa: E731
        velocity = (at(phi + 1e-5) - at(phi - 1e-5)) / 2e-5
        s = cumulative_simpson(np.abs(velocity), x=phi, initial=0)
        self.perimeter, self.scale = perimeter, perimeter / s[-1]
        self.s, self.points = s * self.scale, at(phi) * self.scale
        self.tangents = velocity / np.abs(velocity)

    @classmethod
    def ellipse(cls, order, eccentricity, teeth, module):
        radius = lambda phi: 1 / (1 - eccentricity * np.cos(order * phi))  # noqa: E731
        return cls(radius, np.pi * module * teeth)

    def frame(self, s):
        s = np.mod(s, self.perimeter)
        tangent = np.interp(s, self.s, self.tangents)
        return np.interp(s, self.s, self.points), tangent, -1j * tangent


def rack_envelope(curve, teeth, module, rolls, pressure_angle=20, widening=0.0, side=1, phase=0.0):
    """Points of all flanks, at distances `rolls` along the line of action towards the root."""
    alpha, pitch = np.radians(pressure_angle), np.pi * module
    flanks = []
    for hand in (1, -1):
        crossing = phase + np.arange(teeth)[:, None] * pitch + hand * (pitch / 4 + widening / 2)
        point, tangent, normal = curve.frame(crossing - hand * rolls / np.cos(alpha))
        flanks.append(
            point + rolls * (hand * np.cos(alpha) * tangent - side * np.sin(alpha) * normal)
        )
    return np.concatenate(flanks).ravel()


def distances(outline, points):
    """From points to a closed polyline."""
    corners = as_xy(outline)
    segments = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
    tree = shapely.STRtree(segments)
    return tree.query_nearest(
        shapely.points(as_xy(points)), return_distance=True, all_matches=False
    )[1]


def cutter_outline(teeth, module, pressure_angle=20, samples=120):
    """A sharp-cornered cutter of addendum and dedendum 1.25, with a tooth on +x."""
    alpha, radius = np.radians(pressure_angle), teeth * module / 2
    base, root, tip = radius * np.cos(alpha), radius - 1.25 * module, radius + 1.25 * module
    unrolled = np.sqrt(np.array([max(root, base), tip]) ** 2 - base**2)
    radii = np.append(root, np.hypot(base, np.linspace(*unrolled, samples)))
    half = np.pi / (2 * teeth) + inv(alpha) - inv(np.arccos(np.minimum(base / radii, 1)))
    land = tip * np.exp(1j * np.linspace(-half[-1], half[-1], 30)[1:-1])
    gap = root * np.exp(1j * np.linspace(half[0], 2 * np.pi / teeth - half[0], 6)[1:-1])
    tooth = np.concatenate(
        [radii * np.exp(-1j * half), land, (radii * np.exp(1j * half))[::-1], gap]
    )
    return np.outer(np.exp(2j * np.pi * np.arange(teeth) / teeth), tooth).ravel()


def cutter_in_work(outline, x, b, c, internal=False, pivot=0):
    """The cutter as a polygon in the work frame, from the documented axes alone."""
    on_machine = x + (outline - pivot) * np.exp(1j * np.radians(b + (0 if internal else 180)))
    return shapely.Polygon(as_xy(on_machine * np.exp(-1j * np.radians(c))))


def working_centre_distance(teeth, cutter_teeth, module, shifts, internal=False):
    """`shifts` is the sum of both profile shifts, each positive where it thickens the teeth."""
    alpha, sign = np.radians(20), -1 if internal else 1
    count = teeth + sign * cutter_teeth
    wanted = inv(alpha) + sign * 2 * shifts * np.tan(alpha) / count
    working = brentq(lambda angle: inv(angle) - wanted, 1e-3, 1.2, xtol=1e-15)
    return count * module / 2 * np.cos(alpha) / np.cos(working)


def thickness_on_circle(outline, radius):
    """The length of each stretch of a circle that lies inside a closed polyline."""
    circle = radius * np.exp(1j * np.linspace(0, 2 * np.pi, 20_001))
    circle[-1] = circle[0]
    inside = shapely.LineString(as_xy(circle)).intersection(shapely.Polygon(as_xy(outline)))
    return shapely.length(shapely.get_parts(shapely.line_merge(inside)))


def helical_flanks(order, eccentricity, teeth, module, helix_angle, z, shift=0.0, backlash=0.0):
    """Points of the middle of all flanks of an elliptical helical gear, at one height."""
    helix = np.radians(helix_angle)
    transverse, alpha = module / np.cos(helix), np.arctan(np.tan(np.radians(20)) / np.cos(helix))
    curve = Curve.ellipse(order, eccentricity, teeth, transverse)
    rolls, widening = (
        np.linspace(-1.6, 1, 60) * module,
        backlash - 2 * shift * module * np.tan(alpha),
    )
    return rack_envelope(
        curve, teeth, transverse, rolls, np.degrees(alpha), widening, 1, z * np.tan(helix)
    )


def helical_blank(order, eccentricity, teeth, module, helix_angle):
    """The section of an elliptical helical gear's blank, ready for many point tests."""
    curve = Curve.ellipse(order, eccentricity, teeth, module / np.cos(np.radians(helix_angle)))
    blank = shapely.Polygon(as_xy((curve.points - 1j * module * curve.tangents)[::100]))
    shapely.prepare(blank)
    return blank

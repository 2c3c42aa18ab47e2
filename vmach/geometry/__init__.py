"""Plane geometry on circular arcs. A point is a complex number, in mm."""

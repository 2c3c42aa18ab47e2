"""Tracks the stock as polygons in plane sections, in compiled code."""

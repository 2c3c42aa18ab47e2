"""Axis values, and the tool poses that they stand for."""

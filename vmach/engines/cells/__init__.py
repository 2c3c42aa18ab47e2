"""Prismatic cuts, cell by cell. The Booleans are those of either engine."""

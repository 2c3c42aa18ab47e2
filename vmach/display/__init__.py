"""Plots, the report and the progress bar."""

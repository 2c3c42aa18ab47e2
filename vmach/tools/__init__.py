"""Cutting tools."""

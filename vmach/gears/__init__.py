"""Pitch curves, blanks and nominal flanks."""

"""A run's figures and files."""

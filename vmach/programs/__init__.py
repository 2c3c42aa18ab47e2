"""A plan's own motion as an NC program, with its approach, retreat and header."""

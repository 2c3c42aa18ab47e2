"""Step-by-step Booleans on OpenCascade."""

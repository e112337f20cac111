"""The simulation engine: the last resort, and an independent check on the others."""

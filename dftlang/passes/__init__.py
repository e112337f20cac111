"""Rewrites from IR to IR. Each keeps the top event's failure time."""

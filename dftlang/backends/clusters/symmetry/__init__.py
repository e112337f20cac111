"""Finds the symmetries of a cluster, proves them, and lumps the states that they map to each other."""

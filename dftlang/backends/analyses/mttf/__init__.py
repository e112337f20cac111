"""The mean time to failure."""

"""Minimal cut sets, and the orders in which they fail the top."""

"""Uncertain fault trees (Liu and Yang), and their mix with random events."""

"""Bytes to text, text to a syntax tree, and back."""

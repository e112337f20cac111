"""Writes out templates and ranges as plain statements, so that nothing later knows of them."""

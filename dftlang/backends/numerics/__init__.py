"""Lifetimes, meshes, tables and arrays with errors. Nothing here knows a gate."""

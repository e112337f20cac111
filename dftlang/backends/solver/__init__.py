"""Cuts a model up, picks engines, refines and caches."""

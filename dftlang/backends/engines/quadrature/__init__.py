"""The quadrature engine: a cluster without sharing as a chain of one-dimensional integrals."""

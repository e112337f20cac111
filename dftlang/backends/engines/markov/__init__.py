"""The Markov engine: a cluster as an acyclic chain with time-varying rates."""

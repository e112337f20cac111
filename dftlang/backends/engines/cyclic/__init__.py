"""A Markov chain with cycles, for repair and inspection under constant rates."""

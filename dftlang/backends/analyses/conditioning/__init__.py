"""What importance, posteriors and the figures of elements share: every element against a condition on the top."""

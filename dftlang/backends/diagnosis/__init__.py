"""Questions about every element at once: probabilities, importance and posteriors."""

"""The discrete-time Bayesian network engine (Fang et al.)."""

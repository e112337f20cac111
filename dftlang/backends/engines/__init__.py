"""One folder for each method of solving a cluster."""

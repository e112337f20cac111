"""Static logic that no BDD can hold: sampled a batch at a time, with the unlikely made likelier."""

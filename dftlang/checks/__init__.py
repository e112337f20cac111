"""From a syntax tree to a checked IR, with every diagnostic that the model deserves."""

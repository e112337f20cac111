"""Systems that are repaired and tested: unavailability, failure frequency, and the first failure."""

"""The immutable intermediate representation, and the graphs derived from it."""

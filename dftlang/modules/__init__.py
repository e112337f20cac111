"""Independent modules as the user sees them: by the names in the source."""

"""The `dftc` command."""

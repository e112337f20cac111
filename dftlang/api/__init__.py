"""The layer that `dftlang` exports, and that the command line, the editor and the report share."""

"""The HTML report and the diagram. Everything here returns text; the command line writes it."""

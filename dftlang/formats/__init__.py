"""The other formats. A reader gives the statements that a `.dft` file would, so the same checks apply."""

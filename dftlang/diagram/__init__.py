"""What the report and the editor draw alike: the symbols, and the boxes above them."""

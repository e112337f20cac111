"""What an engine is given and asked, and what a failure does."""

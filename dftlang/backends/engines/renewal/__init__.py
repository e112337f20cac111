"""Parts that start again as new: what they do follows from one life without repair, whatever its law."""

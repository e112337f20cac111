"""Dynamic fault trees."""

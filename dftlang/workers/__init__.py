"""The one way in which independent work is spread: over the cores, or to any `concurrent.futures` executor."""

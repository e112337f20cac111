"""From the IR to figures."""

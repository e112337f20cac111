"""The distribution of a figure over the uncertain params."""

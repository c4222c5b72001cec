"""The algorithms, over the compiled core."""

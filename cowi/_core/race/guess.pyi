"""Nothing for Python. See guess.pxd."""

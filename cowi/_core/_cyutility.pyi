"""Cython's memoryview support, which setup.py generates for the other modules to share."""

"""The Cython API has nothing for Python. See capi.pxd."""

"""The rating page of `cowi serve`."""

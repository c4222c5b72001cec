"""A study: a race whose votes are on disk, and which goes on from them."""

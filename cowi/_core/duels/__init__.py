"""Where duels come from, and what every algorithm can do with them."""

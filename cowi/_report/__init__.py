"""What a result says, for the terminal and as JSON."""

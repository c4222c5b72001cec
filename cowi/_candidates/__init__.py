"""Models and commands that answer on demand, and the file that defines them."""

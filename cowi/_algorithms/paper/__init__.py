"""The paper's algorithms, line by line, and its baselines."""

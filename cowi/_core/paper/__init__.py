"""The paper's test, bitsets, algorithms and baselines."""

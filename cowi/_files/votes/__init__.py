"""From tables to votes."""

"""Outcomes, and counting them by pair."""

"""The race: its options and its learners."""

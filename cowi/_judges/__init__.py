"""Judges that cowi brings along, but for the language model and the rating page."""

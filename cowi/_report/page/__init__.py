"""A report as HTML. It has no script, loads nothing, and escapes all of its users' text."""

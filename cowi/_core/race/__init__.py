"""The race's stopping rule and sampling rule."""

"""The best guess from any votes. It rests on a model, so no guarantee may depend on it."""

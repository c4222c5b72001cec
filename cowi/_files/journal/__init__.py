"""The files that cowi itself writes during a run."""

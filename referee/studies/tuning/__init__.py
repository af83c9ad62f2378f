"""Tuning, which searches for the best values of an engine's options by playing games."""

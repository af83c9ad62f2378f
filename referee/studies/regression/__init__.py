"""Regression suites, which compare the strength and speed of this build with a baseline's."""

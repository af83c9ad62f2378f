"""Runs of many matches: tournaments, scaling studies, regression suites and tuning."""

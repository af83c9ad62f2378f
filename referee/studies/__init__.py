"""Experiments made of many matches: regression, scaling and tuning."""

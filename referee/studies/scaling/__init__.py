"""Scaling studies, which measure strength along an axis such as the number of compute nodes."""

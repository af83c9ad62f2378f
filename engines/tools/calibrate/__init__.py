"""Measuring what the virtual clock charges, on this machine or on a cluster."""

"""The scheme `jobTree`. `scheme.py` says how it works."""

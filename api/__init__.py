"""Tournaments and a referee for distributed Monte-Carlo tree search."""

from . import _released  # noqa: F401

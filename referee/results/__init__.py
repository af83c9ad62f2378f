"""Summaries and leaderboards, computed from the stored games."""

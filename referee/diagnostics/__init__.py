"""Finding out what would go wrong before a run does: `dmcts doctor` and `dmcts check`."""

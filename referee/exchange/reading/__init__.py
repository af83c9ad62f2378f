"""The readers of game records, which `import`, `replay` and openings files share."""

"""Reading the TOML files and openings files that describe a study."""

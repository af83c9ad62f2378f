"""The settings of commands. Each is declared once, and is then a flag, a TOML key and a Python keyword."""

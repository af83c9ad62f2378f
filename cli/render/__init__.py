"""Results as terminal text, Markdown, CSV and JUnit XML."""

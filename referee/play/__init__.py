"""Playing the games of a run and storing each one as it ends."""

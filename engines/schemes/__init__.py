"""Node programs, one for each parallel scheme."""

"""What a run is to play: its engines, conditions, openings and hosts."""

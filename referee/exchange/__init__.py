"""Reading and writing the game records of other programs."""

"""SameGame, a puzzle for one player."""

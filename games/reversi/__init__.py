"""Reversi, also known as Othello."""

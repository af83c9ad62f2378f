"""Launches engines, plays and checks games, and stores them."""

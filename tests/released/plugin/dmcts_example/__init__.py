"""A game and a scheme added to dmcts; docs/extending.md walks through them."""

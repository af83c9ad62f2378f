"""Games that are Python objects with OpenSpiel's methods: a user's own class, or one of OpenSpiel's games."""

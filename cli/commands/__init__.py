"""One module for each family of commands; each has a `register(app)`."""

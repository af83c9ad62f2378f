"""Rules, notation, playouts and move priors."""

"""Commands that run an engine without a referee, such as `bench`, `calibrate` and `solve`."""

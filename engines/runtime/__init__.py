"""A running engine: its MPI ranks, their compute nodes, and the player that directs them."""

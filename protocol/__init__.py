"""What referee and engines both need. Imports neither Numba nor MPI."""

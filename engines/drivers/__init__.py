"""What runs node programs: the wall clock and the virtual clock."""

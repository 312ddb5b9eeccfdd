"""Crack growth and life. Lengths are in mm and K in MPa√mm. Nothing here needs a mesh or MPI."""

"""Crack growth under cyclic load. K is in MPa√mm here, as everywhere inside weldsim."""

"""Constitutive kernels, equilibrium and supports."""

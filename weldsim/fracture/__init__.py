"""Stress intensity along a crack front, under load and in a residual field."""

"""Stress intensity along a crack front."""

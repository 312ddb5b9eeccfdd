"""Material properties in the internal units: mm, s, N, MPa, °C, W and J."""

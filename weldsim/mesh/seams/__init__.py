"""Fillet welds on CAD that has none: where two solids meet, and the beads that are laid there."""

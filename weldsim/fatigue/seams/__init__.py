"""The S-N methods for seam welds with no flaw: from the stresses at a toe or a root to its life."""

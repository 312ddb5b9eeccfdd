"""Parts and beads as triangles, for a drawing. None of it is solved on."""

"""The 3D preview of a case, which `weldsim check` writes with no solve."""

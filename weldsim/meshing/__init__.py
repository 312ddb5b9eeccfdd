"""Meshes of the welded and the cracked part."""

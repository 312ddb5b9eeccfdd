"""The gauging of a mesh as a shop gauges a part: its faces, edges and circles, and their minimum zones."""

"""The steps of a welding process, with heat and stress solved side by side."""

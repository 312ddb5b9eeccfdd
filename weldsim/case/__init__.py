"""The case file: its schema, units, tables and checks."""

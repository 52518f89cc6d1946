"""A finished fit, and what is made from it: maps, totals, tables and files."""

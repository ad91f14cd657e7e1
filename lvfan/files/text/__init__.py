"""Delimited text, and any grid of cells, to a table."""

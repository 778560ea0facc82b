"""Bytes to tables of cells: sources, archives, encodings and formats."""

"""Unit cells: cosine fields, symmetry, connectivity and other generators."""

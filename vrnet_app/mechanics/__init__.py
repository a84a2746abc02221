"""Notation, phases, bounds, directional moduli and the spectral layer."""

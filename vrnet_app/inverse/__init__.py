"""Inverse design: goals, constraints and the search."""

"""Exact periodic homogenization."""

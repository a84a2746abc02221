"""Readers and writers, shared by the app, the commands and the library."""

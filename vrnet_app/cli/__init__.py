"""The commands, no mechanics."""

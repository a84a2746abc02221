"""Networks, output heads and checkpoints."""

"""A file for each experiment, and the one procedure. Nothing here writes to disk."""

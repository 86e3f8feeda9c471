"""Whatever `--kernel` can name, behind one interface."""

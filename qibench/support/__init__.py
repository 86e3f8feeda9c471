"""Errors, limits, progress, safe writes, and TOML and CSV as people save them."""

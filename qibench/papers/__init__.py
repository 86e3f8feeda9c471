"""The papers' claims, each a small check over measurements or theory."""

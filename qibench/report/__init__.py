"""Exhibits in; text, pictures or a page out."""

"""Filtering one axis at a time: prefilters, shifts and resizing."""

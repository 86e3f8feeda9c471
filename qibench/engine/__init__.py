"""Compiled resampling: arrays in, arrays out."""

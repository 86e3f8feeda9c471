"""Sampling at positions: turns, coordinate maps, perspective and its low-pass filter."""

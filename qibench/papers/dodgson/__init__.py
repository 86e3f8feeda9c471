"""Dodgson, "Quadratic interpolation for image resampling", 1997."""

from qibench.papers.dodgson import kernels

TOPICS = kernels.TOPICS

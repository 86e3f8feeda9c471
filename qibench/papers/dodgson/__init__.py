"""Dodgson, "Quadratic interpolation for image resampling", 1997."""

from qibench.papers.dodgson import images, kernels

TOPICS = (*kernels.TOPICS, *images.TOPICS)

"""Burger and Burge, "Pixel Interpolation"."""

from qibench.papers.textbook import images, kernels

TOPICS = (*kernels.TOPICS, *images.TOPICS)

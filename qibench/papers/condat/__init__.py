"""Condat, Blu and Unser, "Beyond interpolation", 2005."""

from qibench.papers.condat import kernels

TOPICS = kernels.TOPICS

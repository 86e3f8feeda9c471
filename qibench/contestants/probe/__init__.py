"""What a resampler really does, found from its outputs alone."""

from qibench.contestants.probe.aliasing import is_antialiased
from qibench.contestants.probe.placement import geometry_fault

__all__ = ["geometry_fault", "is_antialiased"]

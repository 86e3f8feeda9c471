"""Spectra, error kernels, prediction and design. It needs only the schemes."""

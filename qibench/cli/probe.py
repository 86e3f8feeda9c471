"""`qibench probe`."""

from pathlib import Path

import click

from qibench.cli import options
from qibench.cli.terminal import keeping_stdout_clear, show


@click.command()
@options.kernels("libraries")
@options.output_format
@options.plot_format
@options.folder
def probe(
    kernels: tuple[str, ...], output_format: str, plot_format: str | None, out: Path | None
) -> int:
    """Find what a resampler really does, from its outputs alone.

    It gives the geometry, the boundary, anti-aliasing and the kernel's name, and plots the impulse
    response. The exit status is 1 if a geometry is not ok.

    \b
    Examples:
      qibench probe --kernel pillow:bicubic --kernel opencv:cubic
      qibench probe --kernel py:./mine.py:warp --kernel resize:./mine.py:resize
    """
    from qibench.probing.exhibits import probe_into

    with keeping_stdout_clear():
        output = probe_into(out, kernels or ["libraries"], plot_format)
    return show(output, output_format)

"""`qibench choose`."""

import click

from qibench.cli import options
from qibench.cli.terminal import keeping_stdout_clear, show


@click.command()
@options.images("kodak")
@click.option("--n", type=int, help="How often each image will be resampled. Default: 1.")
@options.kernels("a dozen good ones")
@options.seeds
@options.color
@options.linear_light
@options.peak
@options.output_format
@options.jobs
def choose(output_format: str, **values: object) -> int:
    """Recommend a kernel for your images and your number of moves.

    It runs `truth` at the images' own sharpness, and takes the fastest within 0.1 dB of the best.

    \b
    Examples:
      qibench choose --images photos/
      qibench choose --images scans/ --n 30 --kernel qibench --kernel libraries
    """
    from qibench.choosing.advice import choose

    with keeping_stdout_clear():
        output = choose(options.given(values))
    return show(output, output_format)

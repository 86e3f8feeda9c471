"""`qibench export`."""

from pathlib import Path

import click

from qibench.cli import options
from qibench.cli.terminal import write
from qibench.exporting.targets import TARGETS
from qibench.support.files import check_output_file, write_keeping


@click.command()
@click.option(
    "--kernel",
    required=True,
    metavar="K",
    shell_complete=options.complete_kernel,
    help="A name or a kernel file, which may end in +clamp.",
)
@click.option(
    "--to",
    required=True,
    type=options.choice(*TARGETS),
    help="A C99 header, GLSL 3.30 functions, a PyTorch module, or a shader for mpv and FFmpeg.",
)
@click.option("--name", metavar="N", help="Begins the names in the code. Default: the kernel's.")
@click.option("--out", type=options.PATH, metavar="FILE", help="Default: standard output.")
def export(kernel: str, to: str, name: str | None, out: Path | None) -> None:
    """Write a kernel as source code that needs nothing of qibench.

    \b
    Examples:
      qibench export --kernel sp3 --to c --out sp3.h
      qibench export --kernel mine.toml --to torch --out mine.py
    """
    from qibench.exporting import api

    source = api.export(kernel, to, name)
    if out:
        check_output_file(out, f"--out {out}")
        write_keeping(out, source)
    else:
        write(source)

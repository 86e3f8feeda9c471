"""`qibench kernels`."""

from dataclasses import replace
from pathlib import Path

import click

from qibench.cli import options

_NOTES = (
    "Sources: CBU is Condat, Blu and Unser; SN is Sacht and Nehab; BB is Burger and Burge.",
    "Experiments also take scipy:0 to scipy:5, skimage:1, skimage:3, pillow:bilinear, "
    "pillow:bicubic, "
    "opencv:linear, opencv:cubic, opencv:lanczos4 (together: libraries), "
    "periodic-sinc and py:module:function.",
)


@click.command()
@click.option(
    "--export",
    metavar="NAME",
    shell_complete=options.complete_kernel,
    help="Print this kernel as a scheme file.",
)
@click.option(
    "--out", type=options.PATH, metavar="FILE", help="With --export: write the file here."
)
@options.output_format
def kernels(export: str | None, out: Path | None, output_format: str) -> None:
    """List the built-in kernels, or export one to edit.

    \b
    Examples:
      qibench kernels
      qibench kernels --export sp3-quasi > mine.toml
    """
    from qibench.cli import output
    from qibench.schemes.lookup import scheme
    from qibench.schemes.schemefile import scheme_text
    from qibench.support.errors import InputError
    from qibench.support.files import check_output_file, write_whole

    if export is None:
        if out:
            raise InputError("--out needs --export NAME.")
        _list(output_format)
        return
    original = scheme(export)
    text = scheme_text(replace(original, name=f"{original.name}-copy"))
    if out:
        check_output_file(out, f"--out {out}")
        write_whole(out, text)
    else:
        output.write(text)


def _list(output_format: str) -> None:
    from qibench.cli import output
    from qibench.report.exhibits import Table
    from qibench.schemes.catalogue import ALIASES, FAMILIES, catalogue, groups

    rows = [
        {
            "name": name,
            "degree": scheme.degree,
            "support": scheme.width,
            "prefilter": scheme.prefilter.form,
            "interpolates": scheme.interpolates,
            "source": scheme.source,
            "aliases": " ".join(alias for alias, target in ALIASES.items() if target == name),
        }
        for name, scheme in catalogue().items()
    ]
    cells = [[output.cell(value) for value in row.values()] for row in rows]
    members = [
        [name, "every kernel above" if name == "all" else " ".join(g)]
        for name, g in groups().items()
    ]
    tables = [
        Table(
            "Kernels",
            list(rows[0]),
            cells,
            ["Lanczos is a fitted table, within 1e-7 of its formula."],
            (0, 3, 4, 5, 6),
        ),
        Table(
            "With parameters",
            ["example", "source"],
            [[f.example, f.source] for f in FAMILIES.values()],
            (),
            (0, 1),
        ),
        Table("Groups", ["group", "members"], members, _NOTES, (0, 1)),
    ]
    output.emit(output_format, tables, rows)

"""`qibench data`."""

from typing import TYPE_CHECKING

import click

from qibench.cli import options

if TYPE_CHECKING:
    from qibench.images.downloads import Entry

_sets = click.argument("sets", nargs=-1, metavar="[SET]...")


@click.group()
def data() -> None:
    """List, download and verify the image sets.

    Files are kept in QIBENCH_DATA, or else in your cache folder.

    \b
    Example:
      qibench data fetch classic kodak
    """


def _entries(sets: tuple[str, ...]) -> list["Entry"]:
    from qibench.images.downloads import manifest
    from qibench.images.sources import set_labels, set_members
    from qibench.support.errors import InputError, suggestion

    known = {entry.label: entry for entries in manifest().values() for entry in entries}
    for name in sets:
        if not set_labels(name):
            raise InputError(
                f"there is no image set '{name}'.{suggestion(name, [*set_members(), *known])}"
            )
    labels = dict.fromkeys(label for name in sets or manifest() for label in set_labels(name))
    return [known[label] for label in labels if label in known]


@data.command("list")
@options.output_format
def list_sets(output_format: str) -> None:
    """Show the sets, and how many of their images are at hand.

    \b
    Example:
      qibench data list
    """
    from qibench.cli import output
    from qibench.images.downloads import folders, locate, manifest
    from qibench.images.sources import set_members
    from qibench.report.exhibits import Table

    credits = {"samples": "photographs that ship inside scikit-image", "patterns": "generated"}
    rows = []
    for name, members in set_members().items():
        entries = manifest().get(name)
        present = sum(locate(entry)[1] == "ok" for entry in entries) if entries else len(members)
        credit = entries[0].credit if entries else credits[name]
        rows.append(
            {
                "set": name,
                "images": len(members),
                "present": present,
                "credit": credit,
                "members": " ".join(members),
            }
        )
    cells = [[output.cell(value) for value in row.values()] for row in rows]
    note = "Folder: " + ", then ".join(map(str, folders()))
    output.emit(output_format, [Table("Image sets", list(rows[0]), cells, [note], (0, 3, 4))], rows)


@data.command()
@_sets
def fetch(sets: tuple[str, ...]) -> int:
    """Download what is missing or damaged. Default: every set.

    \b
    Example:
      qibench data fetch kodak
    """
    from qibench.cli.terminal import say
    from qibench.images.downloads import UnavailableError, obtain, offline

    entries, failures = _entries(sets), []
    for entry in entries:
        try:
            obtain(entry, repair=True)
        except UnavailableError as error:
            if offline():
                raise
            failures.append(entry)
            say(f"Error: {error}")
    say(f"{len(entries) - len(failures)} of {len(entries)} files are at hand.")
    return int(bool(failures))


@data.command()
@_sets
@options.output_format
def verify(sets: tuple[str, ...], output_format: str) -> int:
    """Check each file's SHA-256; exit 1 if one is missing or damaged.

    \b
    Example:
      qibench data verify classic
    """
    from qibench.cli import output
    from qibench.images.downloads import locate
    from qibench.report.exhibits import Table

    rows = [{"file": entry.file, "state": locate(entry)[1]} for entry in _entries(sets)]
    faulty = sum(row["state"] != "ok" for row in rows)
    title = f"{len(rows) - faulty} of {len(rows)} files are whole"
    notes = ["Run `qibench data fetch` to download the others."] * bool(faulty)
    output.emit(
        output_format,
        [Table(title, ["file", "state"], [list(r.values()) for r in rows], notes, (0, 1))],
        rows,
    )
    return int(bool(faulty))

"""A stored run as a web page."""

import shlex

from qibench.report.page import render
from qibench.runs import summary
from qibench.runs.crops import saved_galleries
from qibench.runs.curves import score_plot
from qibench.runs.naming import AS_MEASURED, Naming
from qibench.runs.record import KernelEntry, Record, Run
from qibench.runs.request import Settings
from qibench.schemes.model import CLAMP
from qibench.support.fields import as_list, flag


def _as_typed(kernel: KernelEntry) -> str:
    if not kernel.file:
        return kernel.name
    if kernel.facts.get("clamped"):
        return f"{kernel.name.removesuffix(CLAMP)}.toml{CLAMP}"
    return f"{kernel.name}.toml"


def command(record: Record, naming: Naming = AS_MEASURED) -> str:
    """The command line that repeats the run. A scheme file is named after its kernel."""
    values = record.keyed | {
        "kernels": list(map(_as_typed, record.kernels)),
        "reference": naming.reference,
        "label": [f"{kernel}={label}" for kernel, label in naming.labels.items()],
    }
    defaults = Settings(type(record.settings.experiment)()).keyed()
    words = ["qibench", str(values.pop("experiment"))]
    for key, value in values.items():
        for each in as_list(value):
            if not isinstance(each, bool):
                words += [] if each is None else [flag(key), str(each)]
            elif each != defaults.get(key):
                words.append(flag(key if each else f"no_{key}"))
    return shlex.join(words)


def run_page(run: Run) -> str:
    record, exhibits = run.record, [*summary.tables(run), score_plot(run), *saved_galleries(run)]
    title = record.settings.describe()
    return render(
        "run.html",
        title=title,
        record=record,
        command=command(record, run.naming),
        exhibits=exhibits,
    )

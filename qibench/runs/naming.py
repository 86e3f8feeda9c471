"""`--reference` and `--label`. They change how a run is shown, and never what it holds."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from qibench.contestants.lookup import contestant
from qibench.schemes.lookup import scheme
from qibench.support.errors import InputError, printable
from qibench.support.fields import as_list


@dataclass(frozen=True)
class Naming:
    """`reference` and the keys of `labels` are names of the run's kernels."""

    reference: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)

    def shown(self, kernel: str) -> str:
        return self.labels.get(kernel, kernel)


AS_MEASURED = Naming()


def _folded(name: str) -> str:
    """As the keys of a config are."""
    return name.strip().lower().replace("-", "_")


def _find(given: object, kernels: Sequence[str]) -> str | None:
    """The kernel that is meant by a name, or by anything else that `--kernel` takes."""
    if not isinstance(given, str):
        name = contestant(given).name
        if callable(given) and f"{name}-2" in kernels:
            raise InputError(
                f"several functions are called {name}. Give one by its name in the run."
            )
        return name if name in kernels else None
    if given in kernels:
        return given
    alike = [name for name in kernels if _folded(name) == _folded(given)]
    if len(alike) == 1:
        return alike[0]
    # Only as a scheme, since looking up a function would run its file.
    with suppress(InputError):
        name = scheme(given).name
        return name if name in kernels else None
    return None


def _unknown(what: str, given: object, kernels: Sequence[str]) -> InputError:
    return InputError(f"{what} {given!r} names no kernel of this run. It has {', '.join(kernels)}.")


def _split(text: object, kernels: Sequence[str]) -> tuple[str, str]:
    """Both halves of K=Name may hold `=`, so K is the longest start that is a kernel."""
    if not isinstance(text, str) or "=" not in text or _find(text, kernels):
        raise InputError(f"the label {text!r} must be written K=Name, as in {kernels[0]}=Ours.")
    for at in reversed(range(len(text))):
        if text[at] == "=" and (kernel := _find(text[:at], kernels)):
            return kernel, text[at + 1 :]
    raise _unknown("the label", text, kernels)


def _pairs(labels: object, kernels: Sequence[str]) -> Iterator[tuple[str, object]]:
    if not isinstance(labels, Mapping):
        yield from (_split(text, kernels) for text in as_list(labels))
        return
    for given, label in labels.items():
        if not (kernel := _find(given, kernels)):
            raise _unknown("the label for", given, kernels)
        yield kernel, label


def _labels(given: object, kernels: Sequence[str]) -> dict[str, str]:
    labels: dict[str, str] = {}
    for kernel, label in _pairs(given, kernels):
        if not isinstance(label, str) or not label.strip():
            raise InputError(f"the label for {kernel} must be some text, not {label!r}.")
        text = printable(" ".join(label.split()))
        if labels.setdefault(kernel, text) != text:
            raise InputError(f"{kernel} has two labels, '{labels[kernel]}' and '{text}'. Keep one.")
    owners: dict[str, str] = {}
    for kernel in kernels:
        shown = labels.get(kernel, kernel)
        if owners.setdefault(shown, kernel) != kernel:
            raise InputError(
                f"{owners[shown]} and {kernel} would both be shown as '{shown}'. Change a label."
            )
    return labels


def make_naming(kernels: Sequence[str], reference: object, labels: object) -> Naming:
    """`labels` are texts of the form K=Name, or a mapping. Either argument may be None."""
    found = None if reference is None else _find(reference, kernels)
    if reference is not None and found is None:
        raise _unknown("the reference", reference, kernels)
    if found and len(kernels) == 1:
        raise InputError(f"the reference {found} is the only kernel. Add one to compare with it.")
    return Naming(found, {} if labels is None else _labels(labels, kernels))

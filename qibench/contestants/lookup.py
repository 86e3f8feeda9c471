"""From whatever a user may give as a kernel to contestants."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from qibench.contestants import ewa, functions, library, periodic, schemes
from qibench.contestants.model import Contestant
from qibench.schemes import lookup
from qibench.schemes.catalogue import ALIASES, catalogue, groups
from qibench.support.errors import InputError, notice

LIBRARIES = "libraries"


def known_names() -> list[str]:
    others = [*library.names(), LIBRARIES, periodic.NAME, *ewa.WIDTHS]
    return [*catalogue(), *ALIASES, *groups(), *others]


def contestant(given: object) -> Contestant:
    if isinstance(given, Contestant):
        return given
    if callable(given):
        return functions.enter(given)
    if isinstance(given, str):
        name = given.strip().lower()
        if functions.names_code(name):
            return functions.enter(given)
        if name == periodic.NAME:
            return periodic.enter()
        if name in ewa.WIDTHS and not lookup.names_a_file(given):
            return ewa.enter(name)
        if name.partition(":")[0] in library.declared() and not lookup.names_a_file(given):
            return library.enter(name)
    return schemes.enter(lookup.scheme(given))  # type: ignore[arg-type]


def _libraries(operations: Iterable[str]) -> list[Contestant]:
    """Those that are installed, and can do what is asked."""
    found, absent, reasons = [], [], []
    for family, declared in library.declared().items():
        try:
            found += [library.enter(f"{family}:{method}") for method in declared.methods]
        except library.NotInstalledError:
            absent.append(declared.extra)
        except InputError as error:
            reasons.append(str(error))
    if absent:
        reasons.append(f"For those not installed: pip install 'qibench[{','.join(absent)}]'.")
    if reasons:
        notice(f"Some libraries are left out. {' '.join(reasons)}")
    return [each for each in found if all(map(each.can, operations))]


def contestants(given: Iterable[object], *operations: str) -> list[Contestant]:
    """Those of these names, groups, files, schemes and functions, each once and each able."""
    found: dict[str, Contestant] = {}
    seen, namesakes = set[int](), Counter[str]()
    for each in lookup.expand_groups(given):
        if isinstance(each, str) and each.strip().lower() == LIBRARIES:
            found |= {one.name: one for one in _libraries(operations)}
            continue
        entered = contestant(each)
        if not isinstance(each, str) and entered.fingerprint is None and id(each) not in seen:
            # Every lambda has the same name.
            seen.add(id(each))
            namesakes[entered.name] += 1
            if (count := namesakes[entered.name]) > 1:
                entered = replace(entered, name=f"{entered.name}-{count}")
        if found.setdefault(entered.name, entered).fingerprint != entered.fingerprint:
            raise lookup.namesakes(entered.name)
        if lacking := [name for name in operations if not entered.can(name)]:
            able = " and ".join(f"{name}s" for name in entered.operations)
            raise InputError(f"{entered.name} only {able}: it cannot {lacking[0]}.")
    return list(found.values())

"""What `qibench analyze` says about a scheme: its numbers and its curves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from qibench.report.exhibits import Curve, Panel, Plot
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array
from qibench.theory import gains, spectra
from qibench.theory.asymptotics import continuity, order_and_constant

FREQUENCY = "frequency (cycles per pixel)"
POSITION = "position (pixels)"


@dataclass(frozen=True)
class Analysis:
    """`objective` is None where F(d) is infinite: for a scheme that does not keep constants."""

    kernel: str
    order: int
    asymptotic_constant: float
    interpolates: bool
    continuity: int
    pass_band_peak: float
    stop_band_peak: float
    admissible: bool
    d: float
    objective: float | None
    largest_gain: float
    worst_offset: float
    overshoot: float


def analyse(scheme: Scheme, d: float = 0.5) -> Analysis:
    order, constant = order_and_constant(scheme)
    return Analysis(
        scheme.name,
        order,
        constant,
        scheme.interpolates,
        continuity(scheme.generator),
        gains.pass_band_peak(scheme),
        gains.stop_band_peak(scheme),
        gains.admissible(scheme),
        d,
        spectra.objective(scheme, d) if order else None,
        *gains.largest_gain(scheme),
        spectra.overshoot(scheme),
    )


def _curves(
    schemes: Sequence[Scheme], function: Callable[[Scheme, Array], Array], x: Array
) -> list[Curve]:
    return [Curve(scheme.name, x, function(scheme, x)) for scheme in schemes]


def impulse_panel(schemes: Sequence[Scheme], radius: float = 4) -> Panel:
    curves = _curves(schemes, spectra.impulse_response, np.linspace(-radius, radius, 800))
    return Panel(POSITION, "weight", curves, "Impulse response")


def step_panel(schemes: Sequence[Scheme]) -> Panel:
    curves = _curves(schemes, spectra.step_response, np.linspace(-4, 4, 800))
    return Panel(POSITION, "value", curves, "Step response")


def spectrum_panel(schemes: Sequence[Scheme], low: float = 0, high: float = 1.5) -> Panel:
    f = np.linspace(low, high, 600)
    curves = _curves(schemes, lambda scheme, f: np.abs(spectra.spectrum(scheme, f)), f)
    return Panel(FREQUENCY, "gain", [*curves, Curve("ideal", f, f <= 0.5, "guide")], "Spectrum")


def error_panel(schemes: Sequence[Scheme], least: bool = False) -> Panel:
    """√E, or with `least` √E_min, on a logarithmic scale."""
    f = np.linspace(0.005, 0.5, 400)

    def root(scheme: Scheme, f: Array) -> Array:
        if least:
            return np.sqrt(spectra.least_error_kernel(scheme.generator, f))
        return np.sqrt(spectra.error_kernel(scheme, f))

    label, title = ("√E_min", "With the best prefilter") if least else ("√E", "Error kernel")
    return Panel(
        FREQUENCY, label, _curves(schemes, root, f), title, log_y=True, y_range=(1e-6, 1.5)
    )


def plots(schemes: Sequence[Scheme]) -> list[Plot]:
    errors = [error_panel(schemes), error_panel(schemes, least=True)]
    return [
        Plot("impulse-response", "Equivalent kernels", [impulse_panel(schemes)]),
        Plot("spectrum", "Frequency responses", [spectrum_panel(schemes)]),
        Plot("error-kernel", "Error of one resampling, and its lower bound", errors),
        Plot("step-response", "Reconstruction of an edge", [step_panel(schemes)]),
    ]

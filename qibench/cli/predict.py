"""`qibench predict`."""

from dataclasses import asdict
from typing import Any

import click

from qibench.cli import options
from qibench.support import limits


@click.command()
@options.kernels("sacht-nehab")
@options.images("kodak")
@click.option("--steps", type=int, help="The length of the sweep. Default: 90.")
@click.option(
    "--score-at",
    type=int,
    multiple=True,
    metavar="STEP",
    help="Repeats. Default: 3, 30 and the last.",
)
@options.seeds
@click.option(
    "--seeds",
    "seed_count",
    type=click.IntRange(1, limits.SEEDS),
    metavar="N",
    help="Use the seeds 0 to N − 1.",
)
@click.option(
    "--measure/--no-measure",
    default=True,
    help="Also resample for real (default), which takes far longer.",
)
@options.color
@options.peak
@options.output_format
@options.jobs
def predict(
    seed_count: int | None, measure: bool, output_format: str, jobs: int | None, **values: Any
) -> int:
    """Predict PSNR from the images' spectra, beside the measured one.

    It covers one resampling at a random offset, and the Kodak sweep.

    \b
    Examples:
      qibench predict --kernel sn3 --images kodak/kodim23
      qibench predict --kernel sn3 --kernel qb3 --seeds 1000 --no-measure
    """
    from qibench.cli import output
    from qibench.cli.terminal import showing_progress
    from qibench.runs.plan import make_plan
    from qibench.runs.settings import make_settings
    from qibench.runs.workers import jobs_that_fit
    from qibench.schemes.lookup import schemes
    from qibench.studies import forecast
    from qibench.support.errors import InputError

    given = options.given(values)
    if seed_count and "seeds" in given:
        raise InputError("give --seed or --seeds, not both.")
    if seed_count:
        given["seeds"] = tuple(range(seed_count))
    steps = make_settings("kodak-sweep", given).steps
    given.setdefault("score_at", [step for step in (3, 30, steps) if step <= steps])
    settings = make_settings("kodak-sweep", given)
    chosen, plan = schemes(settings.kernels), make_plan(settings)
    jobs, real = jobs_that_fit(plan, jobs), None
    with showing_progress("predicting") as progress:
        theory = forecast.predicted(plan, chosen, jobs, progress)
    if measure:
        with showing_progress("measuring") as progress:
            real = forecast.measured(plan, chosen, jobs, progress)
    rows = forecast.forecasts(plan, theory, real)
    output.emit(output_format, [forecast.forecast_table(plan, rows)], [asdict(row) for row in rows])
    return int(bool(plan.left_out))

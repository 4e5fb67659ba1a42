"""`lifetime`: predicting re-entry from one nominal forecast, and from Monte Carlo samples dispersed about it."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, finite_array, one_of, positive, whole
from longarc.core.progress import Progress, checked_progress
from longarc.ephemeris.gravity import MARS
from longarc.ephemeris.time import Duration, check_in_ephemeris
from longarc.ephemeris.weather.cycles import MEAN_CYCLE_DAYS
from longarc.propagator.arcs import Method
from longarc.propagator.events.hook import Hook
from longarc.propagator.forecast import Durations, ForecastCase, OutputTimes, checked_hooks
from longarc.propagator.lifetime.dispersions import Dispersions, checked_orbit_sigma, dispersions_of
from longarc.propagator.lifetime.result import Lifetime, meets_atmosphere
from longarc.propagator.lifetime.sampling import LifetimeCase, SampleRunner, sample_of, samples_of, years_of
from longarc.propagator.lifetime.statistics import FAN_SAMPLES, Fan, fan_days, fan_of
from longarc.propagator.lifetime.variants import forces_to_compare, lifetimes_under, sweep_of
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft, checked_sigma
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import Result
from longarc.propagator.secular.arc import METHODS

_MAX_SAMPLES = 10_000_000
_MAX_STARTS = 4000
_MAX_WORKERS = 1024
_RULE_YEARS = (5.0, 25.0)  # the lifetime limits of the common disposal rules


def lifetime(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    forces: Forces | None = None,
    method: Method = "auto",
    max_years: Duration = 300,
    samples: int = 0,
    seed: int = 0,
    plan: Plan | None = None,
    hooks: Iterable[Hook] = (),
    orbit_sigma: Mapping[str, float] | None = None,
    density_sigma: float | None = None,
    sweep: int = 0,
    atmospheres: str | Iterable[str] | None = None,
    within_years: Durations | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Lifetime:
    """Predict when an orbit re-enters and, with `samples`, the probability distribution of that date.

    Parameters
    ----------
    orbit, craft, forces, plan
        As in `forecast`. The plan is executed in the nominal forecast and in every sample.
    method
        As in `forecast`. "secular" is for surveys: it propagates many samples at once, and they share draws of the
        space weather.
    hooks
        As in `forecast`. They act in every sample, on several threads at once, so they must keep no state of their own.
    max_years
        The longest time to propagate, in years.
    samples, seed
        The number of Monte Carlo samples, and their random seed. Samples differ in the future space weather, in Cd·A/m
        by the spacecraft's `drag_sigma`, in atmospheric density, and in the long-term decline of density due to CO₂.
        Sample k depends only on the seed and k.
    orbit_sigma
        Standard deviations of the orbit, by element and in its unit, as in {"perigee_km": 3, "i_deg": 0.05}. By
        default an element set has calibrated ones and any other orbit is exact. {"a_km": 0} makes any orbit exact.
    density_sigma
        The standard deviation of ln(density). By default, the measured error of the atmosphere model.
    sweep
        Also give the lifetime from this many start dates, spaced evenly through the next solar cycle.
    atmospheres
        Also give the nominal lifetime in these atmosphere models: names as in `Forces`, or "all" for every model that
        any user may run.
    within_years
        The spans, in years, for which `write` gives the probability of re-entry. By default, 5 and 25.
    workers
        The number of threads. By default, one for each core.
    progress
        Called with the work done and its total.
    """
    case = ForecastCase.checked(orbit, craft, forces, plan)
    if orbit.central_body == MARS:
        raise InputError("a lifetime about Mars needs its atmosphere, which is not modelled. Use forecast.")
    max_years = positive("max_years", max_years)
    samples = whole("samples", samples, 0, _MAX_SAMPLES)
    sweep = whole("sweep", sweep, 0, _MAX_STARTS)
    spans = checked_spans(within_years, max_years, samples)
    seed = whole("seed", seed, 0, math.inf)
    workers = None if workers is None else whole("workers", workers, 1, _MAX_WORKERS)
    density_sigma = None if density_sigma is None else checked_sigma("density_sigma", density_sigma)
    orbit_sigma = checked_orbit_sigma(orbit_sigma, orbit)
    if any(orbit_sigma.values()) and not samples:
        raise InputError("orbit_sigma acts only on samples. Ask for some, such as 1000.", field="orbit_sigma")
    if sweep == 1:
        raise InputError("sweep is the number of start dates, which must be at least 2. 44 gives one for each season.")
    last_tt_days = orbit.tt_days + max_years * YEAR_DAYS + (MEAN_CYCLE_DAYS if sweep else 0)
    check_in_ephemeris(f"the end of max_years ({max_years:g})", last_tt_days)

    case = LifetimeCase(
        orbit, case.craft, case.forces, case.plan, max_years, checked_hooks(hooks), one_of("method", method, METHODS)
    )
    compared = forces_to_compare(atmospheres, case.forces)
    runner = SampleRunner(
        workers, checked_progress(progress), len(compared) + samples + (sweep + samples if sweep else 0)
    )
    nominal = case.forecast(OutputTimes(max_years), case.method, case.hooks)
    dispersions = dispersions_of(nominal.dynamics, seed, density_sigma, orbit_sigma)
    if meets_atmosphere(nominal) or orbit.regime not in ("leo", "geo"):  # otherwise orbit errors cannot cause re-entry
        dispersions = dispersions.with_errors_of(orbit)
    samples_years, fan, outcomes, handed_over = _propagate_samples(case, nominal, dispersions, samples, runner)
    swept = sweep_of(case, sweep, dispersions, samples, runner) if sweep else None
    others = lifetimes_under(case, compared, runner) if compared else ()
    return Lifetime(nominal, max_years, samples_years, fan, swept, dispersions, outcomes, spans, others, handed_over)


def nominal_only(nominal: Result, max_years: float) -> Lifetime:
    """Wrap a forecast that was run to `max_years` as a `Lifetime` with no samples."""
    return Lifetime(
        nominal, max_years, np.empty(0), None, None, dispersions_of(nominal.dynamics, 0, None, {}), Counter(), ()
    )


def checked_spans(within_years: Durations | None, max_years: float, samples: int) -> tuple[float, ...]:
    """Validate `within_years`, and return the sorted spans for which the probability of re-entry is reported."""
    spans = (
        []
        if within_years is None
        else [positive("within_years", each) for each in finite_array("within_years", within_years)]
    )
    if spans and not samples:
        raise InputError(
            "within_years asks for a probability, which needs samples above 0.", field=("within_years", "samples")
        )
    if spans and max(spans) > max_years:
        raise InputError(
            f"within_years {max(spans):g} is beyond max_years {max_years:g}. Raise max_years.",
            field=("within_years", "max_years"),
        )
    return tuple(sorted(set(spans) or {min(years, max_years) for years in _RULE_YEARS}))


def _propagate_samples(
    case: LifetimeCase, nominal: Result, dispersions: Dispersions, samples: int, runner: SampleRunner
) -> tuple[np.ndarray, Fan | None, Counter[str], int]:
    """Run the Monte Carlo samples.

    Return each sample's lifetime, the altitude percentiles, the number of samples with each outcome, and the number
    that the secular method could not finish by itself.
    """
    if not samples:
        return np.empty(0), None, Counter(), 0
    days = fan_days(float(nominal.final.days), case.max_years * YEAR_DAYS)
    if not dispersions.moves_orbit and not meets_atmosphere(nominal):  # no dispersed quantity has any effect
        only = sample_of(case, days)
        runner.advance(samples)
        fan = fan_of(days, [] if only.track is None else [only.track])
        handed_over = samples if only.is_handed_over else 0
        return np.full(samples, years_of(nominal)), fan, Counter({nominal.outcome: samples}), handed_over
    samples_years = np.empty(samples)
    outcomes = Counter[str]()
    tracks = []
    handed_over = 0
    for index, sample in enumerate(samples_of([case], dispersions, samples, runner, days)):
        samples_years[index] = sample.years
        outcomes[sample.outcome] += 1
        handed_over += sample.is_handed_over
        if sample.track is not None and index < FAN_SAMPLES:
            tracks.append(sample.track)
    return samples_years, fan_of(days, tracks), outcomes, handed_over

"""Where the observations end and the forecast begins, in the files of other tools. Futures scatter about the latter."""

from dataclasses import replace

import numpy as np

from longarc.ephemeris.weather import store
from longarc.ephemeris.weather.cycles import nearness
from longarc.ephemeris.weather.days import Floats, iso
from longarc.ephemeris.weather.record import MISSING, Record, Stretch

# A day agrees with the default's if it is the same to a whole unit. A smooth forecast of a quiet Sun does that by
# chance on up to half of its days, so the observations are the opening run of days of which over three in four agree.
_SAME_FLUX_TENTHS, _LEAST_SHARE, _FEWEST_DAYS = 5, 0.75, 14
_ADJUSTMENT_ERROR = 0.002  # relative: publishers round the adjusted flux, and differ in the Sun's distance


def observed_until(record: Record, stop_mjd: int, credit: str, remark: str = "") -> Record:
    """The record with its days before `stop_mjd` as observed, and the rest as a forecast that the user chose."""
    days = min(stop_mjd, record.stop_mjd) - record.first_mjd
    has_forecast = stop_mjd < record.stop_mjd
    stretches = [Stretch(record.first_mjd, f"observed ({credit}){remark}")] * (days > 0)
    stretches += [Stretch(stop_mjd, f"the file's forecast ({credit})")] * has_forecast
    return replace(record, observed_days=days, stretches=tuple(stretches), steers_futures=has_forecast)


def with_observations_found(record: Record, credit: str) -> Record:
    """For a file that does not say which days were observed. If it has no Ap, those days get the default's."""
    adjusted_days, days = _observed_days(record, store.newest().record)
    if days < _FEWEST_DAYS:
        return observed_until(record, record.first_mjd, credit)
    remark = ""
    if adjusted_days:
        remark = f", whose flux is adjusted to 1 au until about {iso(record.first_mjd + adjusted_days - 1)}"
    return with_observed_days(record, days, credit, remark)


def with_observed_days(record: Record, days: int, credit: str, remark: str = "") -> Record:
    """The record with its first `days` as observed. If it has no Ap, those days get the default's."""
    if (record.ap_tenths == MISSING).all():
        known = store.newest().record
        index = record.first_mjd - known.first_mjd + np.arange(days)
        is_known = (index >= 0) & (index < known.observed_days)
        ap = record.ap_tenths.copy()
        ap[:days][is_known] = known.ap_tenths[index[is_known]]
        record = replace(record, ap_tenths=ap)
        remark += ", with the default's Ap"
    return observed_until(record, record.first_mjd + days, credit, remark)


def _observed_days(record: Record, known: Record) -> tuple[int, int]:
    """How many of the first days hold observations adjusted to 1 au, and how many hold observations of either kind.

    CNES's file for STELA starts with adjusted flux, and changes to the flux as observed in 1982. Only one such change
    is allowed for, since a forecast would too often agree by chance with one kind or the other.
    """
    index = np.arange(record.first_mjd, min(record.stop_mjd, known.observed_stop_mjd)) - known.first_mjd
    flux, real = record.flux_tenths[: len(index)].astype(float), known.flux_tenths[np.maximum(index, 0)]
    can_tell = (flux != MISSING) & (real != MISSING)

    def scores(expected: Floats, tolerance: Floats | float) -> Floats:
        agrees = (index < 0) | (np.abs(flux - expected) <= tolerance)
        return np.cumsum([0.0, *(agrees - _LEAST_SHARE) * can_tell])

    as_observed = scores(real.astype(float), _SAME_FLUX_TENTHS)
    as_adjusted = scores(real / nearness(record.first_mjd, len(index)), _SAME_FLUX_TENTHS + _ADJUSTMENT_ERROR * real)
    gain = as_adjusted - as_observed  # from taking the days up to each one as adjusted
    gain[gain < _FEWEST_DAYS] = 0
    days = int(np.argmax(as_observed + np.maximum.accumulate(gain)))
    return int(np.argmax(gain[: days + 1])), days

"""Where the observations end and the forecast begins, in the files of other tools. Futures scatter about the latter."""

from dataclasses import replace

import numpy as np

from longarc.ephemeris.weather import store
from longarc.ephemeris.weather.record import MISSING, Record, Stretch

# A day agrees with the default's if it is the same to a whole unit. A smooth forecast of a quiet Sun does that by
# chance on up to half of its days, so the observations are the opening run of days of which over three in four agree.
_SAME_FLUX_TENTHS, _LEAST_SHARE, _FEWEST_DAYS = 5, 0.75, 14


def observed_until(record: Record, stop_mjd: int, credit: str, remark: str = "") -> Record:
    """The record with its days before `stop_mjd` as observed, and the rest as a forecast that the user chose."""
    days = min(stop_mjd, record.stop_mjd) - record.first_mjd
    has_forecast = stop_mjd < record.stop_mjd
    stretches = [Stretch(record.first_mjd, f"observed ({credit}){remark}")] * (days > 0)
    stretches += [Stretch(stop_mjd, f"the file's forecast ({credit})")] * has_forecast
    return replace(record, observed_days=days, stretches=tuple(stretches), steers_futures=has_forecast)


def with_observations_found(record: Record, credit: str) -> Record:
    """For a file that does not say which days were observed. If it has no Ap, those days get the default's."""
    known = store.newest().record
    index = np.arange(record.first_mjd, min(record.stop_mjd, known.observed_stop_mjd)) - known.first_mjd
    flux, real = record.flux_tenths[: len(index)], known.flux_tenths[np.maximum(index, 0)]
    agrees = (index < 0) | (np.abs(flux.astype(int) - real) <= _SAME_FLUX_TENTHS)
    can_tell = (flux != MISSING) & (real != MISSING)
    days = int(np.argmax(np.cumsum([0.0, *(agrees - _LEAST_SHARE) * can_tell])))
    if days < _FEWEST_DAYS:
        return observed_until(record, record.first_mjd, credit)
    if (record.ap_tenths != MISSING).any():
        return observed_until(record, record.first_mjd + days, credit)
    ap = record.ap_tenths.copy()
    ap[:days] = np.where(index[:days] < 0, MISSING, known.ap_tenths[np.maximum(index[:days], 0)])
    return observed_until(replace(record, ap_tenths=ap), record.first_mjd + days, credit, ", with the default's Ap")

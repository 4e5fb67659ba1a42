"""`Weather`, the choice of space weather for a forecast, and the names that the command line gives it.

[1] ECSS-E-ST-10-04C, Space environment: the constant low, mean and high long-term levels.
[2] CNES, STELA user's guide: the equivalent constant solar activity.
"""

import math
import operator
import os
import re
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from longarc.core.errors import InputError, finite, positive, warn_user, within
from longarc.core.text.strings import choice
from longarc.ephemeris.time import Epoch
from longarc.ephemeris.weather import store
from longarc.ephemeris.weather.days import Floats, iso, mjd_of, period_means, span_in_days, utc_day
from longarc.ephemeris.weather.readers import read_file
from longarc.ephemeris.weather.record import WeatherRecord, observed_before
from longarc.ephemeris.weather.sources import Constant, Recorded, Repeated, Source, StelaPlaceholder

F107_RANGE = (60.0, 300.0)
AP_RANGE = (0.0, 400.0)
ECSS_LEVELS = {"low": (65.0, 0.0), "mean": (140.0, 15.0), "high": (250.0, 45.0)}  # F10.7 and Ap [1]

# The months of minimum smoothed sunspot number, at which each numbered cycle starts.
CYCLE_STARTS = {20: (1964, 10), 21: (1976, 3), 22: (1986, 9), 23: (1996, 8), 24: (2008, 12), 25: (2019, 12)}
EARLIEST_KNOWN_UNTIL = date(1958, 1, 1)

NAMES = (
    "observed, constant:F107,AP (as in constant:140,15), ecss-low, ecss-mean, ecss-high, cycle-20 to cycle-24, "
    "known-until:DATE, stela, or the path of a space weather file (as in msafe.txt, or msafe.txt:percentile=95)"
)
_CHOICES = re.compile(r":(\s*\w+\s*=[^:/\\]*)$")
_MJD_RANGE = (-600_000, 2_900_000)  # about the years 200 to 9800, which a date can hold


class Weather:
    """Daily solar flux (F10.7) and geomagnetic activity (Ap) for any date.

    The default, `Weather()`, uses the observations, then the published forecast, and then a mean solar cycle.
    """

    __slots__ = ("_chosen",)
    _chosen: Source | None

    def __init__(self) -> None:
        object.__setattr__(self, "_chosen", None)

    @classmethod
    def constant(cls, f107: float = 140.0, ap: float = 15.0) -> "Weather":
        """Constant solar and geomagnetic activity.

        Parameters
        ----------
        f107, ap
            The 10.7 cm flux in solar flux units, and the geomagnetic index Ap.
        """
        return _weather_of(Constant(within("f107", f107, *F107_RANGE), abs(within("ap", ap, *AP_RANGE))))

    @classmethod
    def ecss(cls, level: str) -> "Weather":
        """The constant activity of the ECSS space environment standard.

        Parameters
        ----------
        level
            "low", "mean" or "high".
        """
        key = str(level).strip().lower()
        if key not in ECSS_LEVELS:
            raise InputError(f"The ECSS level must be low, mean or high, not {level!r}.")
        return _weather_of(Constant(*ECSS_LEVELS[key], f"constant ECSS {key} activity"))

    @classmethod
    def stela_equivalent(cls, *, cd_area_to_mass: float, apogee_km: float) -> "Weather":
        """STELA's equivalent constant activity, meant for lifetimes near 25 years. `Weather.named("stela")` computes it
        for each object.

        Parameters
        ----------
        cd_area_to_mass, apogee_km
            Cd·A/m in m²/kg, and the apogee's altitude in km.
        """
        drag, apogee_km = positive("cd_area_to_mass", cd_area_to_mass), positive("apogee_km", apogee_km)
        f107 = 194.4 + 3.17 * math.log(drag) - 6.86 * math.log(apogee_km)  # [2]
        within(f"STELA's flux for cd_area_to_mass {drag:g} and apogee_km {apogee_km:g}", f107, *F107_RANGE)
        return _weather_of(Constant(f107, 15.0, "STELA's equivalent constant activity"))

    @classmethod
    def repeat_cycle(cls, number: int) -> "Weather":
        """The daily values of a past solar cycle, repeated indefinitely. One repetition starts with cycle 25, in
        December 2019.

        Parameters
        ----------
        number
            From 20 to 24.
        """
        number = _whole("The solar cycle", number)
        if number not in CYCLE_STARTS or number + 1 not in CYCLE_STARTS:
            raise InputError(f"The solar cycle must be a whole one of the daily record, 20 to 24, not {number}.")
        first_mjd, stop_mjd, present_mjd = (mjd_of(date(*CYCLE_STARTS[n], 1)) for n in (number, number + 1, 25))
        table = store.shipped().record
        part = slice(first_mjd - table.first_mjd, stop_mjd - table.first_mjd)
        record = WeatherRecord(first_mjd, stop_mjd - first_mjd, table.flux_tenths[part], table.ap_tenths[part], ())
        return _weather_of(Repeated(record, number, present_mjd))

    @classmethod
    def known_until(cls, epoch: Epoch) -> "Weather":
        """The weather that could have been predicted at `epoch`, for hindcasts. Only the UTC days that had ended by
        then are used.

        Parameters
        ----------
        epoch
            The date, in any form that `Orbit.from_elements` takes.
        """
        mjd = utc_day("known_until", epoch)
        if mjd < mjd_of(EARLIEST_KNOWN_UNTIL):
            raise InputError(
                f"known_until must be {EARLIEST_KNOWN_UNTIL} or later, not {iso(mjd)}: "
                "the daily record starts in October 1957."
            )
        newest = store.newest()
        record = observed_before(newest.record, mjd)
        return _weather_of(replace(newest, record=record, known_until_mjd=mjd))

    @classmethod
    def from_file(
        cls, path: str | os.PathLike[str], *, percentile: float | None = None, timing: str | None = None
    ) -> "Weather":
        """Read a file of CelesTrak, GFZ, MSAFE, SWPC, Schatten, DAS, DRAMA or STELA, a table, or saved weather.

        Parameters
        ----------
        path
            The file, which may be gzipped.
        percentile
            Which of a forecast's columns to take, in percent. MSAFE has 5, 50 and 95; Schatten's ±2σ are 2.3 and 97.7.
            By default, 50.
        timing
            The timing of the cycle in Schatten's forecast: "nominal" (the default), "early" or "late".
        """
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"The space weather file must be given by its path, not {path!r}.")
        percentile = None if percentile is None else within("percentile", percentile, 0, 100)
        return _weather_of(read_file(Path(path), percentile, None if timing is None else choice(str(timing))))

    @classmethod
    def named(cls, name: str) -> "Weather":
        """The weather that `--weather` takes by this name.

        Parameters
        ----------
        name
            "observed", "constant:140,15", "ecss-low", "ecss-mean", "ecss-high", "cycle-23", "stela",
            "known-until:2015-06-01", or the path of a file. That may be followed by the choices of `from_file`, as in
            "msafe.txt:percentile=95" or "SchattenPredict.txt:percentile=97.7,timing=early".
        """
        return weather_named(name)

    @classmethod
    def update(cls, url: str | None = None) -> "Weather":
        """Fetch the newest observations and forecast, and make them the default from now on. Returns that default.

        Each address is requested at most once in three hours.

        Parameters
        ----------
        url
            A mirror of CelesTrak's CSV or text file, or of their folder if it ends in a slash. By default,
            CelesTrak's own.
        """
        from longarc.ephemeris.weather.update import update

        if too_soon := update(url).too_soon:
            warn_user(too_soon)
        return cls()

    def means(self, epoch: Epoch, years: float) -> list[dict[str, Any]]:
        """Average the activity by day, month, year or decade, according to the span. Each entry has `period`, `days`,
        `f107` and `ap`.

        Parameters
        ----------
        epoch
            The first day, in UTC.
        years
            The span, in years.
        """
        first_mjd, days = span_in_days(epoch, years)
        return period_means(self.daily(first_mjd, days + 1), first_mjd)

    def daily(self, first_mjd: int, days: int) -> Floats:
        """One row for each UTC day: the observed flux of the day before, the centred 81-day mean flux, and Ap.

        Parameters
        ----------
        first_mjd, days
            The Modified Julian Date of the first day, and how many days.
        """
        if (days := _whole("days", days)) < 0:
            raise InputError(f"days must be at least 0, not {days}.")
        first_mjd = _checked_mjd("first_mjd", _whole("first_mjd", first_mjd))
        within("days", days, 0, _MJD_RANGE[1] - first_mjd)
        return self._source.daily(first_mjd, days)

    def sample(self, seed: int, index: int) -> "Weather":
        """Draw one Monte Carlo sample of future activity. Observed days are unchanged, as is constant or repeated
        weather.

        Parameters
        ----------
        seed, index
            Whole numbers. The same pair always gives the same sample.
        """
        source = self._source
        if not isinstance(source, Recorded):
            return self
        return _weather_of(replace(source, draw=(_whole("seed", seed), _whole("index", index))))

    def coverage(self, first_mjd: int, last_mjd: int) -> tuple[str, ...]:
        """Describe, in sentences, which source of data covers which of these days, and which values were repaired.

        Parameters
        ----------
        first_mjd, last_mjd
            Modified Julian Dates, both included.
        """
        return tuple(self._source.coverage(*_checked_mjds(first_mjd, last_mjd)))

    def warnings(self, first_mjd: int, last_mjd: int) -> tuple[str, ...]:
        """Return warnings about the reliability of the weather on these days, such as stale data.

        Parameters
        ----------
        first_mjd, last_mjd
            Modified Julian Dates, both included.
        """
        return tuple(self._source.warnings(*_checked_mjds(first_mjd, last_mjd)))

    @property
    def is_constant(self) -> bool:
        return isinstance(self._chosen, Constant)

    @property
    def fingerprint(self) -> str:
        """A short hash of the data in use."""
        return store.fingerprint(self._source)

    @property
    def _source(self) -> Source:
        """The source of the data. The default is loaded on first use and then kept, so that a later update cannot
        change this object.
        """
        source = self._chosen or store.newest()
        object.__setattr__(self, "_chosen", source)
        return source

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A Weather cannot be changed.")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("A Weather cannot be changed.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Weather) and self._source == other._source

    def __hash__(self) -> int:
        return hash(self._source)

    def __reduce__(self) -> tuple[Any, ...]:
        return _weather_of, (self._source,)

    def __repr__(self) -> str:
        source = self._source
        if isinstance(source, StelaPlaceholder):
            return "STELA's equivalent constant activity, for each object"
        if isinstance(source, Constant):
            return f"Weather.constant(f107={source.f107!r}, ap={source.ap!r})"
        if isinstance(source, Repeated):
            return f"Weather.repeat_cycle({source.number})"
        draw = "" if source.draw is None else f", sample {source.draw}"
        return f"<Weather {self.fingerprint}: observed to {iso(source.record.observed_stop_mjd - 1)}{draw}>"


def _weather_of(source: Source) -> Weather:
    weather = Weather()
    object.__setattr__(weather, "_chosen", source)
    return weather


def _checked_mjd(name: str, value: Any) -> int:
    return math.floor(within(name, value, *_MJD_RANGE))


def _checked_mjds(first_mjd: Any, last_mjd: Any) -> list[int]:
    return sorted((_checked_mjd("first_mjd", first_mjd), _checked_mjd("last_mjd", last_mjd)))


def _whole(name: str, value: Any) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {value!r}.") from None


def save_weather(weather: Weather, path: str | Path) -> None:
    """Write all the data behind `weather` to one JSON file (gzipped if named .gz) that `Weather.from_file` reads."""
    store.write(weather._source, path)


def depends_on_object(weather: Weather) -> bool:
    """Return whether this is the "stela" placeholder, whose value needs an orbit and a spacecraft."""
    return isinstance(weather._chosen, StelaPlaceholder)


def last_observed_mjd(weather: Weather) -> int | None:
    """Return the MJD of the last observed day, or None for constant or repeated weather."""
    source = weather._source
    return source.record.observed_stop_mjd - 1 if isinstance(source, Recorded) else None


def split_choices(text: str) -> tuple[str, str]:
    """Split text such as "msafe.txt:percentile=95" into the path and the options, which keep their leading colon."""
    start = found.start() if (found := _CHOICES.search(text)) else len(text)
    return text[:start], text[start:]


def _choices_in(text: str) -> dict[str, Any]:
    pairs = [part.partition("=") for part in text[1:].split(",")]
    choices = {choice(key): value.strip().removesuffix("%") for key, _, value in pairs}
    if len(choices) < len(pairs) or not choices.keys() <= {"percentile", "timing"}:
        raise InputError(
            f"After a weather file and a colon come percentile=95, timing=early or both, not {text[1:]!r}."
        )
    return choices


def weather_named(text: str) -> Weather:
    """Return the weather that the option `--weather TEXT` selects."""
    name, _, argument = text.strip().partition(":")
    name = name.strip().lower().replace("_", "-")
    if name == "constant":
        numbers = argument.replace(",", " ").split()
        if len(numbers) not in (0, 2):
            raise InputError(f"Constant weather takes F10.7 and Ap, as in constant:140,15, not {text!r}.")
        return Weather.constant(*(finite(*pair) for pair in zip(("f107", "ap"), numbers, strict=False)))
    if name == "known-until":
        return Weather.known_until(argument)
    if not argument:
        family, _, member = name.partition("-")
        if name == "observed":
            return Weather()
        if name == "stela":
            return _weather_of(StelaPlaceholder())
        if family == "ecss" and member in ECSS_LEVELS:
            return Weather.ecss(member)
        if family == "cycle" and member.isdecimal():
            return Weather.repeat_cycle(int(member))
    if os.path.exists(os.path.expanduser(text)):  # noqa: PTH110, PTH111 (these never raise, whatever the text)
        return Weather.from_file(text)
    path, choices = split_choices(text)
    if choices:
        return Weather.from_file(path, **_choices_in(choices))
    raise InputError(f"{text!r} is neither a file nor a kind of weather. The choices are {NAMES}.")

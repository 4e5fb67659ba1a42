"""Central bodies and their gravity fields: the shipped EGM2008, and any other field in the ICGEM format.

[1] Barthelmes and Förste, The ICGEM format (2011), and its version 2.0.
[2] Holmes and Featherstone, A unified approach to the Clenshaw summation and the recursive computation of very high
    degree and order normalised associated Legendre functions, J. Geodesy 76 (2002), equations 11 to 13.
[3] IERS Conventions (2010), section 6.2.2.
[4] The constants AM and J2M to J6M in the header of JPL's ephemeris DE440.
[5] The Goddard Mars Model GMM-2B, as NASA's GMAT distributes it.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path

import numpy as np

from longarc.core.constants import EARTH_FLATTENING, EARTH_GM_KM3_S2, EARTH_RADIUS_KM, MOON_GM_KM3_S2, REENTRY_KM
from longarc.core.errors import InputError
from longarc.core.text.decoding import stream_lines
from longarc.core.text.numbers import to_number


@dataclass(frozen=True)
class Body:
    """A central body. Bodies other than the Earth have only a zonal field, and elements refer to their own equator."""

    name: str
    gm_km3_s2: float
    radius_km: float
    flattening: float = 0.0
    reentry_km: float = 0.0  # the height at which an orbit ends
    zonals: tuple[float, ...] = ()  # J2, J3 and so on; the Earth's come from its gravity field


EARTH = Body("Earth", EARTH_GM_KM3_S2, EARTH_RADIUS_KM, EARTH_FLATTENING, REENTRY_KM)
MOON = Body(  # [4]
    "the Moon", MOON_GM_KM3_S2, 1738.0, zonals=(2.0321436e-4, 8.4596458e-6, -9.7043900e-6, 7.4221918e-7, -1.3767545e-5)
)
_MARS_NORMALISED = (-8.7450547e-4, -1.1886911e-5, 5.1257987e-6, -1.7242069e-6, 1.3448268e-6)  # C20 to C60 [5]
MARS = Body(
    "Mars",
    42828.371901,
    3397.0,
    zonals=tuple(-math.sqrt(2 * degree + 1) * value for degree, value in enumerate(_MARS_NORMALISED, 2)),
)
BODIES = {"earth": EARTH, "moon": MOON, "mars": MARS}


def body_named(name: str) -> Body:
    """Return the entry of BODIES with this name, ignoring letter case, or raise an `InputError`."""
    key = str(name).strip().lower()
    if key not in BODIES:
        raise InputError(f"body is {name!r}; it must be one of {', '.join(BODIES)}.")
    return BODIES[key]


MAX_DEGREE = 120
COSINE, SINE, RADIAL_COSINE, RADIAL_SINE, BACK = range(5)
PERMANENT_TIDE_C20 = -4.1736e-9  # a zero-tide C20 minus the tide-free one [3]
DIRECT_TIDE_C20 = 4.4228e-8 * -0.31460  # the direct permanent tide, which a mean-tide C20 also includes [3]
_EARTH_C20 = -4.8417e-4
_CHOICES = {  # allowed values of the header keywords that affect the coefficients [1]; the first is the default
    "product_type": ("gravity_field",),
    "norm": ("fully_normalized", "unnormalized"),
    "tide_system": ("unknown", "tide_free", "zero_tide", "mean_tide"),
}


@dataclass(frozen=True, eq=False)
class GravityField:
    """A spherical-harmonic field. Its fully normalised coefficients are indexed by order, degree, and
    COSINE or SINE.
    """

    name: str
    gm_km3_s2: float
    radius_km: float
    coefficients: np.ndarray
    holds_permanent_tide: bool = False
    notes: tuple[str, ...] = ()

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @cached_property
    def table(self) -> np.ndarray:
        """The kernels' table: the coefficients, the coefficients weighted for the radial gradient, and the recursion
        factor.

        The coefficients are scaled for monic Legendre polynomials (leading coefficient 1), which have the cheapest
        recursion.
        """
        m, n = np.indices(self.coefficients.shape[:2], dtype=float)
        with np.errstate(divide="ignore", invalid="ignore"):
            alpha = np.sqrt((2 * n - 1) * (2 * n + 1) / ((n - m) * (n + m)))
        alpha, orders = np.where(n > m, alpha, 1.0), np.arange(2, self.degree + 1)
        np.fill_diagonal(alpha, np.sqrt(np.cumprod([1, 3, *(1 + 0.5 / orders)])))
        scaled = self.coefficients * np.cumprod(alpha, axis=1)[..., None]
        back = np.where(n > m, (n + m - 1) * (n - m - 1) / ((2 * n - 1) * (2 * n - 3)), 0.0)
        return np.dstack([scaled, scaled * (n + m + 1)[..., None], back])

    @cached_property
    def zonals(self) -> np.ndarray:
        """The unnormalised zonal coefficients J0, J1, J2 and so on. J0 and J1 are zero."""
        return -self.coefficients[0, :, COSINE] * np.sqrt(2 * np.arange(self.degree + 1) + 1)


@cache
def egm2008() -> GravityField:
    return read_icgem(Path(__file__).parent / "data" / "egm2008.gfc")


@cache
def zonal_field(body: Body) -> GravityField:
    """Build the gravity field of a body that has only zonal terms."""
    size = max(3, len(body.zonals) + 2)
    coefficients = np.zeros((size, size, 2))
    for degree, value in enumerate(body.zonals, 2):
        coefficients[0, degree, COSINE] = -value / math.sqrt(2 * degree + 1)
    return GravityField(f"the zonal field of {body.name}", body.gm_km3_s2, body.radius_km, coefficients)


def read_icgem(path: str | Path) -> GravityField:
    """Read a field up to degree MAX_DEGREE. Terms that vary with time are taken at their reference date."""
    try:
        found = Path(path).expanduser()
        return _read(str(path), found.resolve(), found.stat().st_mtime_ns)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}.") from None


@lru_cache(maxsize=4)
def _read(name: str, path: Path, modified_ns: int) -> GravityField:
    header: dict[str, str] = {}
    terms: dict[tuple[int, int], tuple[float, float]] = {}
    varying = in_body = False
    for number, line in enumerate(_lines(name, path), 1):
        key, *words = line.split() or [""]
        key = key.lower()
        if not in_body:
            in_body = key.startswith("end_of_head")
            if key.startswith("begin_of_head"):  # what came before it is free text
                header.clear()
            header[key] = " ".join(words) if key in _CHOICES else "".join(words[:1])
        elif key in ("gfc", "gfct"):
            varying |= key == "gfct"
            _add_term(terms, words, f"{name}, line {number}", repeats=key == "gfct")
        elif key in ("trnd", "dot", "asin", "acos"):
            varying = True
        elif key and not key.startswith("#"):
            raise InputError(f"{name}, line {number}: {key[:20]!r} does not start a line of coefficients.")
    if not in_body:
        raise InputError(f"{name}: not an ICGEM gravity field: it has no end_of_head line.")
    return _validated_field(name, header, terms, varying)


def _lines(name: str, path: Path) -> Iterator[str]:
    try:
        yield from stream_lines(path)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _add_term(terms: dict[tuple[int, int], tuple[float, float]], words: list[str], where: str, repeats: bool) -> None:
    if len(words) < 4 or not (words[0].isdecimal() and words[1].isdecimal()) or int(words[1]) > int(words[0]):
        raise InputError(f"{where}: expected a degree, an order no greater than it, then C and S.")
    degree, order = int(words[0]), int(words[1])
    if (degree, order) in terms and not repeats:
        raise InputError(f"{where}: degree {degree}, order {order} is given twice.")
    if degree <= MAX_DEGREE:  # of a term given for several periods [1], the last one listed is used
        terms[degree, order] = to_number(f"{where}: C", words[2]), to_number(f"{where}: S", words[3])


def _header_choice(name: str, header: dict[str, str], key: str) -> str:
    """What the header says for this keyword, in the format's own spelling. A remark may follow it."""
    stated = re.sub(r"[\s_-]+", "_", header.get(key, _CHOICES[key][0]).lower()).replace("ised", "ized")
    for choice in _CHOICES[key]:
        if re.match(rf"{choice}(?![a-z])", stated):
            return choice
    raise InputError(f"{name}: {key} is {header[key][:40]!r}; it must be one of {', '.join(_CHOICES[key])}.")


def _validated_field(
    name: str, header: dict[str, str], terms: dict[tuple[int, int], tuple[float, float]], varying: bool
) -> GravityField:
    _, norm, tide_system = (_header_choice(name, header, key) for key in _CHOICES)
    central = terms.get((0, 0), (1.0,))[0] or 1.0  # the whole series is in units of this term
    gm_key = "gravity_constant" if "gravity_constant" in header else "earth_gravity_constant"
    for key in (gm_key, "radius"):
        if key not in header:
            raise InputError(f"{name}: the header has no {key}.")
    gm_km3_s2 = to_number(f"{name}: {gm_key}", header[gm_key]) / 1e9 * central
    radius_km = to_number(f"{name}: radius", header["radius"]) / 1e3
    if abs(gm_km3_s2 / EARTH_GM_KM3_S2 - 1) > 1e-3 or abs(radius_km / EARTH_RADIUS_KM - 1) > 1e-2:
        raise InputError(f"{name}: {gm_key} and radius are not the Earth's, in m³/s² and m.")
    if (2, 0) not in terms:
        raise InputError(f"{name}: it has no coefficient of degree 2, order 0.")
    top = max(degree for degree, _ in terms)
    if header.get("max_degree", "").isdecimal() and top < min(int(header["max_degree"]), MAX_DEGREE):
        raise InputError(f"{name}: max_degree is {header['max_degree']}, but the terms end at {top}. Is it cut short?")
    coefficients = np.zeros((top + 1, top + 1, 2))
    for (n, m), pair in terms.items():
        coefficients[m, n] = pair
        if norm == "unnormalized":
            ratio = math.exp((math.lgamma(n + m + 1) - math.lgamma(n - m + 1)) / 2)
            coefficients[m, n] *= ratio / math.sqrt((2 - (m == 0)) * (2 * n + 1))
    coefficients /= central
    notes = {
        "Its terms that vary with time are held at their reference values.": varying,
        "Its terms of degree 1 are left out, as the origin is the centre of mass.": coefficients[:, 1].any(),
        "Its tide system is not stated, and is taken as tide-free.": tide_system == "unknown",
        "Its mean-tide C20 was converted to zero-tide.": tide_system == "mean_tide",
    }
    coefficients[:, :2] = 0
    if np.abs(coefficients).max() > 0.01:
        raise InputError(f"{name}: a coefficient is {np.abs(coefficients).max():g}, far above any of the Earth's.")
    misread = 1 / math.sqrt(5) if norm == "unnormalized" else math.sqrt(5)
    if abs(coefficients[0, 2, COSINE] / _EARTH_C20 / misread - 1) < 1e-3:
        other = next(choice for choice in _CHOICES["norm"] if choice != norm)
        raise InputError(f"{name}: C20 is the Earth's only if the terms are {other}. Put `norm {other}` in the header.")
    if tide_system == "mean_tide":
        coefficients[0, 2, COSINE] -= DIRECT_TIDE_C20
    return GravityField(
        header.get("modelname") or Path(name).name,
        gm_km3_s2,
        radius_km,
        coefficients,
        holds_permanent_tide=tide_system in ("zero_tide", "mean_tide"),
        notes=tuple(note for note, applies in notes.items() if applies),
    )

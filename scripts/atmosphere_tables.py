"""Print the two tables of density factors in docs/theory/atmospheres.md:  python scripts/atmosphere_tables.py"""

import json

import numpy as np
from hindcast_tables import print_header, print_row

from longarc.ephemeris.atmosphere import corrections
from longarc.ephemeris.atmosphere.table import activity, in_python

YEARS, HEIGHT_KM, FLUXES = (2050, 2100, 2200), 600.0, (70.0, 200.0)
WEATHERS = ((70, 6), (100, 10), (140, 15), (140, 100), (200, 15))  # mean F10.7 and Ap


def co2_table() -> None:
    a, b = corrections.cooling_shape(np.array([HEIGHT_KM]))[0]
    sensitivities = [a + b * in_python(activity)(flux, flux, 0.0)[0] for flux in FLUXES]
    print_header("`co2=`", "ppm in 2100", *map(str, YEARS))
    for name in corrections.SCENARIOS:
        strengths = np.interp(YEARS, corrections.NODE_YEARS, corrections.Cooling(name).strengths(YEARS[0]))
        cells = (
            " to ".join(f"{np.exp(each * sensitivity):.2f}" for sensitivity in sensitivities) for each in strengths
        )
        print_row(f'`"{name}"`', f"{corrections.co2_ppm(name, np.array([2100.0]))[0]:,.0f}", *cells)


def correction_table() -> None:
    stored = json.loads(corrections.COEFFICIENTS_FILE.read_text(encoding="utf-8"))["coefficients"]
    coefficients = np.array([stored[name] for name in corrections.WEATHER_SHAPES])
    print_header("Mean flux", "Ap", *(f"{each:,.0f} km" for each in corrections.KNOTS_KM[1:-1]))
    for flux, ap in WEATHERS:
        u, _, w = in_python(activity)(flux, flux, ap)
        factors = np.exp(corrections.weather_shapes(np.array([u]), np.array([w])) @ coefficients)[0]
        print_row(flux, ap, *(f"{each:.2f}" for each in factors))


if __name__ == "__main__":
    co2_table()
    correction_table()

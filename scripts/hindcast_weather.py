"""Measure how often the 5 to 95% band of the Monte Carlo weather samples contained the observed activity, and plot it.

python scripts/hindcast_weather.py [--plot docs/figures/weather-futures.png]
"""

import argparse
from datetime import date

import numpy as np

from longarc.ephemeris.weather import Weather
from longarc.ephemeris.weather.days import Floats, mjd_of, running_mean
from longarc.ephemeris.weather.weather import last_observed_mjd

LEAD_YEARS = (1, 3, 6, 12)
SAMPLES = 200
OBSERVED = Weather()
LAST_MJD = last_observed_mjd(OBSERVED) or 0


def sampled_weather(start: date, days: int, seed: int) -> Floats:
    weather = Weather.known_until(start)
    return np.array([weather.sample(seed, index).daily(mjd_of(start) + 1, days) for index in range(SAMPLES)])


def print_skill() -> None:
    starts = [date(year, month, 1) for year in range(1980, 2026) for month in (1, 4, 7, 10)]
    found: dict[int, list[list[float]]] = {years: [] for years in LEAD_YEARS}
    for seed, start in enumerate(starts):
        samples = sampled_weather(start, round(365.25 * LEAD_YEARS[-1]), seed)
        for years in LEAD_YEARS:
            days = round(365.25 * years)
            if mjd_of(start) + days <= LAST_MJD:
                observed = OBSERVED.daily(mjd_of(start) + 1, days).mean(axis=0)
                low, middle, high = np.percentile(samples[:, :days].mean(axis=1), (5, 50, 95), axis=0)
                below, above = observed < low, observed > high
                width = (high - low) / observed
                error = abs(middle / observed - 1)
                found[years].append([start.year, below[0], above[0], width[0], error[0], below[2] | above[2]])
    print("| Starts from | Years ahead | Starts | Flux in band | Below | Above | Band width | Error | Ap in band |")
    print("|---" * 9 + "|")
    for first_year in (1980, 2000):
        for years, rows in found.items():
            _, below, above, width, error, ap_out = np.array([row for row in rows if row[0] >= first_year]).T
            shares = (1 - np.mean(below + above), below.mean(), above.mean(), np.median(width), np.median(error))
            cells = " | ".join(f"{share:.0%}" for share in (*shares, 1 - ap_out.mean()))
            print(f"| {first_year} | {years} | {len(below)} | {cells} |")


def print_peaks() -> None:
    print("\n| Cycle | Known until | Peak: 5% | 50% | 95% | Real |\n" + "|---" * 6 + "|")
    for number, first_year, known in ((24, 2009, (2000, 2006, 2009)), (25, 2020, (2012, 2017, 2020))):
        first_mjd = mjd_of(date(first_year, 1, 1))
        days = min(4018, LAST_MJD - first_mjd)
        observed = running_mean(OBSERVED.daily(first_mjd, days)[:, 0], 395).max()
        for year in known:
            weather = Weather.known_until(date(year, 1, 1))
            peaks = [running_mean(weather.sample(1, k).daily(first_mjd, days)[:, 0], 395).max() for k in range(1000)]
            cells = " | ".join(f"{flux:.0f}" for flux in (*np.percentile(peaks, (5, 50, 95)), observed))
            print(f"| {number} | {year}-01-01 | {cells} |")


def plot(path: str) -> None:
    import matplotlib.pyplot as plt

    def years(first_mjd: int, days: int) -> Floats:
        return 2000 + (np.arange(first_mjd, first_mjd + days) - 51544) / 365.25

    figure, axes = plt.subplots(3, 2, figsize=(11, 8), sharey=True, layout="constrained")
    starts = [date(year, 1, 1) for year in (2002, 2008, 2012, 2019, 2022)] + [date(2026, 7, 1)]
    for axis, start in zip(axes.flat, starts, strict=True):
        first_mjd, days = mjd_of(start) + 1, 6600
        samples = sampled_weather(start, days, seed=1)[:, :, 1]
        ahead = years(first_mjd, days)
        axis.fill_between(ahead, *np.percentile(samples, (5, 95), axis=0), color="#c6dbef", label="5 to 95% of samples")
        axis.plot(ahead, samples[0], color="#4292c6", linewidth=0.7, label="one sample")
        expected = Weather.known_until(start).daily(first_mjd, days)[:, 1]
        axis.plot(ahead, expected, color="#d95f02", label="without sampling")
        seen = min(first_mjd + days, LAST_MJD) - first_mjd + 1800
        observed = OBSERVED.daily(first_mjd - 1800, seen)[:, 1]
        axis.plot(years(first_mjd - 1800, seen), observed, color="black", linewidth=0.9, label="observed")
        axis.set_title(f"Known until {start}", loc="left")
        axis.xaxis.set_major_locator(plt.MultipleLocator(5))
    figure.supylabel("F10.7, 81-day mean (sfu)")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot")
    arguments = parser.parse_args()
    print_skill()
    print_peaks()
    if arguments.plot:
        plot(arguments.plot)

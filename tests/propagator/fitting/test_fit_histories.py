"""Fits to histories of a known spacecraft: from a closed form, or propagated and then corrupted with noise."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pymsis
import pytest
from sgp4.api import WGS72, Satrec

from longarc import Burn, Forces, InputError, Orbit, Plan, Spacecraft, Weather, fit, forecast
from longarc.propagator.fitting.fit import fit_history

START = datetime(2014, 1, 1)
LOW = Orbit.from_altitudes(START, 500, 520, 51.6)
CRAFT = Spacecraft(area_to_mass=0.02)


def history(orbit=LOW, craft=CRAFT, days=range(0, 200, 2), noise_km=0.01, noise_e=1e-5, seed=1, **options):
    result, random = forecast(orbit, craft, at_days=list(days), **options), np.random.default_rng(seed)
    orbits = [result.state_at(day).orbit for day in result.days]
    return [moved(each, noise_km * random.normal(), noise_e * random.normal()) for each in orbits]


def moved(orbit, a_km=0.0, e=0.0, i_deg=0.0):
    shape = (orbit.a_km + a_km, abs(orbit.e + e), orbit.i_deg + i_deg)
    angles = (orbit.raan_deg, orbit.argp_deg, orbit.mean_anomaly_deg)
    return Orbit.from_elements(orbit.epoch, *shape, *angles, mean=orbit.elements == "mean")


def burns(*days, dv_m_s=2.0):
    return Plan([Burn(START + timedelta(day), dv_rtn_m_s=(0, dv_m_s, 0)) for day in days])


def test_equatorial_decay_matches_the_closed_form_with_msis_called_directly():
    """da/dt = -Cd (A/m) ρ √(GM a) (1 - ω/n)². A circular equatorial orbit lies 1.5 J2 R²/a below its mean a."""
    a_km, days, gm = 6378.137 + 420, 5, 398600.4418
    height_km = 420 - 1.5 * 1.08263e-3 * 6378.137**2 / a_km
    times = np.datetime64("2014-01-01") + np.arange(24 * days).astype("timedelta64[h]")
    indices = ([140] * len(times), [140] * len(times), [[15] * 7] * len(times))
    density = pymsis.calculate(times, np.arange(0, 360, 15), [0], [height_km], *indices, version=0)[..., 0].mean()
    corotation = (1 - 7.292115e-5 / np.sqrt(gm / a_km**3)) ** 2
    fall_km = 2.2 * 0.01 * 1000 * density * np.sqrt(gm * a_km) * corotation * 86400 * days
    ends = [(START, 420 + fall_km / 2), (START + timedelta(days), 420 - fall_km / 2)]
    orbits = [Orbit.from_altitudes(epoch, height, height, 0) for epoch, height in ends]
    craft = fit(orbits, forces=Forces(weather=Weather.constant(140, 15)))
    assert craft.area_to_mass == pytest.approx(0.01, rel=0.03)
    assert "Weather.constant" in craft.warnings[0]


def test_two_osculating_states_from_cowell_give_back_the_spacecraft():
    result = forecast(Orbit.from_altitudes(START, 380, 400, 97), CRAFT, at_days=[0, 6], method="numerical")
    states = zip(result.days, result.position_km, result.velocity_km_s, strict=True)
    orbits = [Orbit.from_state(START + timedelta(day), *state) for day, *state in states]
    assert fit(orbits).area_to_mass == pytest.approx(0.02, rel=0.02)


def test_order_and_repeats_do_not_matter():
    orbits = history()
    assert fit(iter(orbits[::-1] + orbits[5:9])) == fit(orbits)


@pytest.mark.parametrize("seed", range(4))
def test_clean_history_has_no_outlier_and_no_manoeuvre(seed):
    craft = (evidence := fit_history(history(seed=seed, noise_km=0.03))).craft
    assert craft.area_to_mass == pytest.approx(0.02, rel=0.01)
    assert (evidence.left_out, evidence.manoeuvres, craft.warnings) == ((), (), ())


@pytest.mark.parametrize("places", [(0,), (99,), (40,), (40, 41), (0, 17, 50, 52, 98)])
@pytest.mark.parametrize("error", [{"a_km": 4}, {"a_km": -150}, {"e": 0.01}, {"i_deg": 1}])
def test_planted_outliers_are_the_ones_left_out(places, error):
    orbits = history()
    for place in places:
        orbits[place] = moved(orbits[place], **error)
    craft = (evidence := fit_history(orbits)).craft
    assert [each.orbit for each in evidence.left_out] == [orbits[place] for place in places]
    assert not evidence.manoeuvres
    assert craft.area_to_mass == pytest.approx(0.02, rel=0.01)
    assert any("latest orbit" in warning for warning in craft.warnings) == (99 in places)


@pytest.mark.parametrize("dv_m_s", [0.3, 5, -1])
def test_fit_starts_after_the_last_burn(dv_m_s):
    craft = (evidence := fit_history(history(plan=burns(41, 121, dv_m_s=dv_m_s)))).craft
    assert [round((after.epoch - LOW.epoch) / timedelta(1)) for _, after in evidence.manoeuvres] == [42, 122]
    assert craft.area_to_mass == pytest.approx(0.02, rel=0.01)
    assert "from 2014-05-0" in craft.source
    assert "starts after it" in craft.warnings[0]


def test_a_month_of_orbit_raising_is_not_taken_for_noise():
    fine = Forces(resolution=4)  # the default steps smooth the weather, which shows at 1% over such short arcs
    craft = fit(history(plan=burns(*np.arange(60.5, 90), dv_m_s=0.5), noise_km=0.003, forces=fine), forces=fine)
    assert "fitted to 55 orbits" in craft.source  # days 90 to 198
    assert craft.area_to_mass == pytest.approx(0.02, rel=0.01)


@pytest.mark.parametrize("days", [(0, 60, 120), (0, 30, 60, 90, 120)])
def test_a_burn_shows_among_few_orbits(days):
    assert fit(history(days=days, plan=burns(45, dv_m_s=10))).area_to_mass == pytest.approx(0.02, rel=0.01)


def test_radiation_pressure_on_a_balloon_is_fitted_with_its_drag():
    balloon = Spacecraft(area_to_mass=8, cr=1.05)
    craft = fit(history(Orbit.from_altitudes(START, 1100, 1300, 47), balloon, range(0, 300, 5), 0.05, 5e-5))
    assert (craft.area_to_mass, craft.cr) == pytest.approx((8, 1.05), rel=0.02)


def test_radiation_pressure_alone_is_fitted_in_geo():
    geo = Orbit.from_altitudes(START, 36_050, 36_100, 3)
    orbits = history(geo, Spacecraft(area_to_mass=0.04, cr=1.5), range(0, 720, 10), 0.3, 2e-5)
    craft = fit(orbits)
    assert craft.cr * craft.area_to_mass == pytest.approx(0.06, rel=0.03)
    assert "no decay" in craft.warnings[0]
    known = fit(orbits, craft=Spacecraft(area_m2=40, mass_kg=1000))
    assert (known.area_m2, known.cd, known.cr) == pytest.approx((40, 2.2, 1.5), rel=0.03)


def test_transfer_orbit_with_a_noisy_perigee_is_within_its_stated_uncertainty():
    gto = Orbit.from_altitudes(START, 330, 35_786, 6)
    craft = fit(history(gto, Spacecraft(area_to_mass=0.01), range(0, 600, 3), 1.0, 1e-4))
    assert abs(np.log(craft.area_to_mass / 0.01)) < craft.drag_sigma < 0.2
    assert "fitted to 200 orbits" in craft.source


def test_eccentric_orbit_above_the_atmosphere_says_that_nothing_was_fitted():
    high = Orbit.from_altitudes(START, 20_000, 110_000, 50)
    craft = fit(history(high, Spacecraft(area_to_mass=0.003), range(0, 800, 20), 10, 3e-4))
    assert craft.source.startswith("not fitted")
    assert "Sun and Moon" in craft.warnings[0]


def test_what_is_known_of_the_spacecraft_is_kept():
    orbits = history()
    known = fit(orbits, craft=Spacecraft(area_m2=1.6, mass_kg=100, thrust_n=1, isp_s=220))
    assert (known.area_m2, known.mass_kg, known.isp_s) == (1.6, 100, 220)
    assert known.cd == pytest.approx(2.2 * 0.02 / 0.016, rel=0.01)
    assert fit(orbits, craft=Spacecraft(area_to_mass=1, mass_kg=100)).area_m2 == pytest.approx(2, rel=0.01)
    with pytest.raises(InputError, match=r"need a Cd of (44|43\.9) "):
        fit(orbits, craft=Spacecraft(area_m2=0.1, mass_kg=100))


def test_uncertainty_covers_the_error_that_noise_makes():
    high = Orbit.from_altitudes(START, 770, 780, 98)
    crafts = [fit(history(high, CRAFT, range(0, 60, 2), noise_km=0.03, seed=seed)) for seed in range(12)]
    errors = np.abs(np.log([craft.area_to_mass / 0.02 for craft in crafts]))
    sigmas = np.array([craft.drag_sigma for craft in crafts])
    assert (errors < 2.5 * sigmas).all()
    assert sigmas.min() > fit(history(days=range(0, 700, 10))).drag_sigma


def test_since_and_until_pick_the_orbits():
    orbits = history()
    assert fit(orbits, since="2014-02-09T12:00", until="2014-04-30") == fit(orbits[20:60])


def test_known_until_changes_a_fit_of_later_orbits_and_says_so():
    craft = fit(history(), forces=Forces(weather=Weather.known_until("2012-01-01")))
    assert craft.area_to_mass != pytest.approx(0.02, rel=0.02)
    assert "predicted space weather" in craft.warnings[0]


LATER = Orbit.from_altitudes("2014-06-01", 495, 515, 51.6)


@pytest.mark.parametrize(
    ("orbits", "options", "message"),
    [
        ([], {}, "two or more orbits.*given 0"),
        (LOW, {}, "two or more orbits.*single element set"),
        ("history.tle", {}, "longarc.read"),
        ([LOW, 3], {}, "each orbit must be"),
        ([LOW, LOW], {}, "one epoch"),
        ([LOW.labelled(number=5), LATER.labelled(number=7)], {}, r"mixes 2 objects \(5, 7\)"),
        ([LOW.labelled(name="A"), LATER.labelled(name="B")], {}, r"mixes 2 objects \(A, B\)"),
        ([LOW, moved(LATER, i_deg=30)], {}, "different objects"),
        ([LOW, moved(LATER, a_km=5)], {}, "no decay"),
        ([LOW, moved(LATER, a_km=20)], {}, "rises by 15.000 km. Was there a manoeuvre"),
        ([moved(LOW, a_km=1200), moved(LATER, a_km=300)], {}, "more than drag could cause"),
        ([LOW, Orbit.from_altitudes("2014-06-01", 90, 95, 51.6)], {}, "below the re-entry altitude"),
        ([LOW, LATER], {"since": "2014-03-01"}, "leave 1 of the 2 orbits"),
        ([LOW, LATER], {"until": "soon"}, "until: "),
        ([LOW, LATER], {"forces": Forces(drag=False)}, "switched off"),
        ([LOW, LATER], {"craft": replace(CRAFT, cd=0)}, "Cd of zero"),
    ],
)
def test_bad_histories_are_refused_with_their_cause(orbits, options, message):
    with pytest.raises(InputError, match=message):
        fit(orbits, **options)


def test_a_renamed_object_is_still_one_object():
    renamed = [LOW.labelled(name="OBJECT G", number=5), LATER.labelled(name="DEMOSAT", number=5)]
    assert fit(renamed) == fit([LOW, LATER])


@pytest.fixture(scope="module")
def last_weeks():
    """A transfer orbit's end, with every perigee below 120 km, propagated by Cowell's method."""
    orbit, craft = Orbit.from_altitudes(START, 108, 12_000, 28), Spacecraft(area_to_mass=0.005)
    return history(orbit, craft, np.arange(0, 12, 1.0), noise_km=0, noise_e=0, method="numerical")


def test_last_weeks_of_an_eccentric_decay_are_fitted(last_weeks):
    craft = (evidence := fit_history(last_weeks, max_years=0.001)).craft
    assert max(orbit.perigee_km for orbit in last_weeks) < 120
    assert not evidence.manoeuvres
    assert craft.area_to_mass == pytest.approx(0.005, rel=0.15)


@pytest.mark.parametrize("shift_km", [-35, 40])
def test_misplaced_perigees_in_the_last_weeks_are_no_manoeuvre(last_weeks, shift_km):
    """Real element sets of a Breeze-M tank put its perigee anywhere from 77 to 146 km, while it fell steadily."""
    orbits = [moved(each, e=-shift_km / each.a_km * (4 <= k < 7)) for k, each in enumerate(last_weeks)]
    craft = (evidence := fit_history(orbits, max_years=0.001)).craft
    assert not evidence.manoeuvres
    assert abs(np.log(craft.area_to_mass / 0.005)) < 2 * craft.drag_sigma


@pytest.mark.parametrize("dv_m_s", [1, -4])
def test_a_burn_in_a_transfer_orbit_is_still_found(dv_m_s):
    gto = Orbit.from_altitudes(START, 250, 35_786, 6)
    plan = Plan([Burn(START + timedelta(41), dv_rtn_m_s=(0, dv_m_s, 0), at="perigee")])
    evidence = fit_history(history(gto, days=range(0, 90, 3), noise_km=1.0, noise_e=1e-4, plan=plan), max_years=0.001)
    assert [round((after.epoch - gto.epoch) / timedelta(1)) for _, after in evidence.manoeuvres] == [42]


@pytest.mark.parametrize(("perigee_km", "weight"), [(135, 0.4), (220, 0)])
def test_the_last_set_s_own_drag_counts_only_where_perigee_is_very_low(perigee_km, weight):
    """At 135 km the fit's variance is about 0.2² + (3 km / 13 km)², and that of the set's own drag 0.36²."""

    def element_set(days, a_km, bstar):
        satrec, e = Satrec(), 1 - (6378.135 + perigee_km) / a_km
        satrec.sgp4init(WGS72, "i", 1, 23377 + days, bstar, 0, 0, e, 0, 0.1, 0, 60 * (398600.8 / a_km**3) ** 0.5, 0)
        return Orbit.from_satrec(satrec)

    first = element_set(0, 7600, 3e-4)
    later_km = 7600 + np.diff(forecast(first, at_days=[0, 3]).a_km)[0]
    plain, doubled = (fit([first, element_set(3, later_km, bstar)]) for bstar in (3e-4, 6e-4))
    assert doubled.area_to_mass / plain.area_to_mass == pytest.approx(2**weight, rel=0.02)
    assert ("averaged" in plain.source) == bool(weight)

"""An ephemeris or a history is one object, from which the user picks a state."""

import pickle
import warnings

import numpy as np
import pytest

import longarc
from longarc.core.errors import InputError
from tests.longarc.readers.samples import (
    DATA,
    HEADER,
    opened,
    read_ignoring_warnings,
    read_quietly,
    read_with_warning,
    sample,
)

BURN = sample("burn_inside.oem")
STEADY = longarc.Forces(weather=longarc.Weather.constant(150, 15))


def oem_of(result):
    """One segment, so that nothing but the states shows a burn."""
    states = np.hstack([result.position_km, result.velocity_km_s])
    lines = [f"{epoch} {' '.join(map(str, state))}" for epoch, state in zip(result.epochs, states, strict=True)]
    return BURN[: BURN.index("START_TIME")] + "META_STOP\n" + "\n".join(lines)


@pytest.mark.parametrize(
    ("state", "clock", "a_km", "warning"),
    [
        (None, "12:00", 7078, "the first state, of 2025-02-15 12:00:00, is used. The file has 7"),
        ("first", "12:00", 7078, "burn between 2025-02-15 12:20:00 and 2025-02-15 12:30:00, where a changes by -199.9"),
        ("LAST", "13:00", 6878.1, "comes after it"),
        ("2025-02-15T12:38", "12:40", 6878.1, "2.0 minutes after the date asked for"),
    ],
)
def test_state_is_chosen_and_a_burn_gives_a_warning(state, clock, a_km, warning):
    (orbit,) = read_with_warning(BURN, warning, state=state)
    assert (f"{orbit.epoch:%H:%M}", orbit.a_km) == (clock, pytest.approx(a_km, abs=0.1))


def test_ephemeris_that_runs_backwards_is_put_in_order():
    head, _, states = BURN.partition("META_STOP\n")
    backwards = head + "META_STOP\n" + "\n".join(reversed(states.splitlines()))
    assert read_ignoring_warnings(backwards, state="last")[0].epoch.hour == 13


@pytest.mark.parametrize(
    ("name", "minutes"), [("overlap.oem", [2, 3, 4, 5, 6, 6, 7, 8, 9, 10]), ("gap.oem", range(0, 31, 5))]
)
def test_segments_are_one_object_within_their_useable_times(name, minutes):
    assert len(read_quietly(sample(name), state="last")) == 1
    assert [orbit.epoch.minute for orbit in read_quietly(sample(name), state="all")] == [n for n in minutes if n != 15]


def test_state_must_be_a_word_or_a_date():
    with pytest.raises(InputError, match="state must be first, last, all or a date"):
        read_quietly(BURN, state="latest")


def test_history_stays_many_orbits_unless_a_state_is_chosen():
    history = sample("history.tle")
    assert len(read_quietly(history)) == 3
    chosen = [read_ignoring_warnings(history, state=state) for state in ("first", "last", "2025-04-01")]
    assert [f"{orbit.epoch:%m-%d}" for (orbit,) in chosen] == ["03-15", "04-24", "04-04"]


def test_objects_of_one_name_at_one_instant_are_not_a_history():
    rows = "".join(f"DEB,2027-03-01,{a_km},0,50,0,0,0,1,1\n" for a_km in (7000, 7010))
    assert len(read_quietly(f"{HEADER}\n{rows}", state="last")) == 2


def test_unnamed_table_through_a_burn_is_one_object_when_a_state_is_asked_for():
    rows = "".join(
        f",2027-03-0{day},{a_km},0,50,0,0,0,1,1\n" for day, a_km in ((1, 7000), (2, 7000), (2, 7500), (3, 7500))
    )
    (orbit,) = read_with_warning(f"{HEADER}\n{rows}", "a changes by +500.0 km", state="2027-03-02")
    assert orbit.a_km == 7500


def test_commands_say_that_a_history_is_one_object(command):
    words = ("forecast", str(DATA / "history.tle"), "--years", "0.01", "--workers", "1")
    assert "history of one object" in " ".join(command(*words).err.split())
    latest = command(*words[:4], "--state", "last")
    assert (latest.status, "2025-04-24" in latest.out, "history" in latest.err) == (0, True, False)


ORBITS = {
    "low": (350, 360, 51.6),
    "polar": (700, 720, 98),
    "transfer": (250, 35786, 27),
    "navigation": (20100, 20300, 55),
    "geostationary": (35786, 35786, 0.05),
}


@pytest.mark.parametrize("kind", ORBITS)
@pytest.mark.parametrize("days", [0.5, 30])
def test_natural_perturbations_are_not_taken_for_a_burn(kind, days):
    orbit = longarc.Orbit.from_altitudes("2024-05-01", *ORBITS[kind])
    result = longarc.forecast(orbit, at_days=np.linspace(0, days, 60), method="revolution")
    assert len(read_quietly(oem_of(result), state="first")) == 1


@pytest.mark.parametrize(
    ("kind", "dv_rtn_m_s", "change"),
    [("low", (0, 1, 0), r"a changes by \+1\.[6-9] km"), ("geostationary", (0, 0, 6), "i changes")],
)
def test_small_burn_is_found(kind, dv_rtn_m_s, change):
    orbit = longarc.Orbit.from_altitudes("2024-05-01", *ORBITS[kind])
    plan = longarc.Plan([longarc.Burn("2024-05-01T00:20", dv_rtn_m_s)])
    result = longarc.forecast(orbit, at_days=np.linspace(0, 0.2, 60), method="revolution", plan=plan)
    with pytest.warns(UserWarning, match=change):
        longarc.read(opened(oem_of(result)), state="first")


def test_fit_recovers_the_spacecraft_that_an_ephemeris_was_made_with(tmp_path, command):
    orbit, craft = longarc.Orbit.from_altitudes("2024-05-01", 400, 410, 51.6), longarc.Spacecraft(area_to_mass=0.02)
    path = tmp_path / "made.oem"
    path.write_text(oem_of(longarc.forecast(orbit, craft, at_days=np.linspace(0, 6, 80), method="revolution")))
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        catalog = pickle.loads(pickle.dumps(longarc.read(path)))
    assert longarc.fit(catalog).area_to_mass == pytest.approx(0.02, rel=0.05)
    run = command("fit", str(path), "--max-years", "0.01")
    assert (run.status, "first state" in run.err) == (0, False)

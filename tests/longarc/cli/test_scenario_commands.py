"""Commands run from a scenario. The expected answer is that of the same run with every flag typed."""

import gzip
import http.server
import json
import shlex
import shutil
import threading
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from longarc.cli import app
from longarc.commands.invocation import Command
from longarc.ephemeris.weather import days, store
from longarc.options.inputs import INPUTS
from longarc.options.option import INTEGER, TEXTS, Option

ROOT = Path(__file__).parents[3]
TLE = ROOT / "examples" / "navstar-53.tle"
_, LINE1, LINE2 = TLE.read_text().splitlines()
LOW = """\
version = 1
[orbit]
epoch = 2026-08-01
altitude_km = 400
sso = true
ltan = "10:30"
[spacecraft]
cubesat = "3U"
panels_m2 = 0.06
mass_kg = 4
[sampling]
samples = 6
seed = 3
"""
CONSTANT = '[weather]\nweather = "ecss-mean"\n'
DATE, PLANE, CRAFT = "--epoch 2026-08-01", "--sso --ltan 10:30", "--cubesat 3U --panels-m2 0.06 --mass-kg 4"
FLAGS = f"{DATE} --altitude-km 400 {PLANE} {CRAFT} --weather ecss-mean"


@pytest.fixture
def answer(command):
    def run(*words):
        done = command(*words, "--json")
        assert done.status == 0, done.err
        return json.loads(done.out)

    return run


def write(text, name="s.toml"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, "utf-8")


@pytest.mark.parametrize(
    ("words", "own_flags"),
    [
        ("forecast --years 0.2", ""),
        ("lifetime", "--samples 6 --seed 3 --orbit-sigma i_deg=0.1"),
        ("dispose", "--strategy circular --within-years 0.1 --seed 3"),
        ("plan apsides --rotate-deg 30 --apogee-km 900", "--perigee-km 400"),
        ("plan node --shift-deg 0.1", ""),
        ("plan phasing --phase-deg 5 --within-days 5", ""),
        ("map --years 0.1 --vary altitude_km=300:400:2 --vary argp_deg=0:90:2", ""),
    ],
)
def test_each_command_answers_as_with_typed_flags(answer, words, own_flags):
    write(f'{LOW}orbit_sigma = "i_deg=0.1"\n{CONSTANT}[disposal]\nstrategy = "circular"\nwithin_years = 0.1')
    flags = FLAGS.replace("--altitude-km 400", "") if "apogee" in words else FLAGS
    filled, typed = answer(words, "s.toml"), answer(words, flags, own_flags)
    assert timeless(filled) == timeless(typed)


def timeless(document):
    return {key: value for key, value in document.items() if not key.endswith("seconds")}


@pytest.mark.parametrize(
    ("typed", "whole"),
    [
        ("--perigee-km 350", f"--perigee-km 350 --apogee-km 400 {PLANE} {CRAFT}"),
        ("--i-deg 51.6 --raan-deg 0", f"--altitude-km 400 --i-deg 51.6 {CRAFT}"),
        ("--a-km 6800 --e 0 --i-deg 5 --raan-deg 9", f"--a-km 6800 --e 0 --i-deg 5 --raan-deg 9 --frame TOD {CRAFT}"),
        ("--area-m2 0.05", f"--altitude-km 400 {PLANE} --area-m2 0.05 --mass-kg 4"),
        ("--box-m 0.1x0.2x0.3", f"--altitude-km 400 {PLANE} --box-m 0.1x0.2x0.3 --panels-m2 0.06 --mass-kg 4"),
    ],
)
def test_a_typed_flag_takes_the_place_of_its_whole_group(answer, typed, whole):
    write(LOW + CONSTANT)
    assert answer("forecast s.toml --years 0.1", typed) == answer(
        "forecast --years 0.1 --weather ecss-mean", DATE, whole
    )


def test_a_flag_typed_with_its_default_value_still_wins(answer):
    write(LOW + CONSTANT)
    assert answer("lifetime s.toml --seed 0") == answer("lifetime --samples 6", FLAGS) != answer("lifetime s.toml")


def test_a_varied_node_takes_the_place_of_the_local_time(answer):
    write(LOW + CONSTANT)
    words = "map --years 0.1 --vary raan_deg=0:90:2 --vary altitude_km=300:400:2"
    assert timeless(answer(words, "s.toml")) == timeless(answer(words, FLAGS.replace("--ltan 10:30", "")))


def test_a_command_says_what_it_does_not_use(command):
    write(f"{LOW}{CONSTANT}[mission]\nmission_years = 3\n[disposal]\nwithin_years = 2")
    assert command("lifetime s.toml").err.splitlines() == [
        "warning: s.toml: lifetime does not use [mission]: it starts from the orbit's epoch, with no mission first.",
        "warning: s.toml: lifetime does not use within_years in [disposal]. To include the disposal, save it with "
        "`longarc dispose --output` and give that as --plan.",
    ]
    said = command("dispose s.toml").err
    assert "[mission]" in said
    assert "[disposal]" not in said


def test_paths_start_from_the_scenario(command, answer):
    write("version = 1\n[orbit]\nsource = 'data\\g.tle'\nnumber = 28129\n[disposal]\nplan = \"p.json\"", "job/s.toml")
    write(TLE.read_text(), "job/data/g.tle")
    assert "job/s.toml, line 6: there is no file job/p.json" in command("forecast job/s.toml").err
    answer("plan node job/s.toml --shift-deg 1 --output job/p.json")
    assert answer("forecast job/s.toml --years 1") == answer("forecast job/data/g.tle --years 1 --plan job/p.json")


def test_the_file_that_a_scenario_names_is_not_overwritten(command):
    write('version = 1\n[orbit]\nsource = "fleet.csv"')
    write("epoch,a_km,e,i_deg\n2027-03-01,7000,0,50\n", "fleet.csv")
    assert "is also an input" in command("forecast s.toml --output fleet.csv").err


def test_an_element_set_is_replaced_whole_or_not_at_all(command, answer):
    write(f'version = 1\n[orbit]\nline1 = "{LINE1}"\nline2 = "{LINE2}"\n[spacecraft]\narea_to_mass = 0.02')
    assert (
        answer("forecast s.toml --years 1")["final"] == answer("forecast --years 1 --area-to-mass 0.02", TLE)["final"]
    )
    assert "which --i-deg cannot change" in command("forecast s.toml --i-deg 50").err
    whole = f"--years 1 {DATE} --altitude-km 900 --i-deg 50"
    assert answer("forecast s.toml", whole) == answer("forecast --area-to-mass 0.02", whole)


def test_fit_and_tour_take_a_scenario_that_names_a_file(command, answer):
    write(LOW)
    assert "fit works on a file of orbits" in command("fit s.toml").err
    answer("forecast", FLAGS.replace("ecss-mean", "observed"), "--years 0.1 --step-days 12 --output past.csv")
    write('version = 1\n[orbit]\nsource = "past.csv"\n[spacecraft]\nmass_kg = 8\ncr = 1.5')
    assert answer("fit s.toml") == answer("fit past.csv --mass-kg 8")
    assert "fit does not use cr in [spacecraft]" in command("fit s.toml").err

    rows = "".join(f"G{k},2027-03-01,42164,0.001,{8 + k},{40 + k}\n" for k in range(3))
    write(f"name,epoch,a_km,e,i_deg,raan_deg\n{rows}", "geo.csv")
    write('version = 1\n[orbit]\nsource = "geo.csv"\nname = ["G0", "G1"]\n[spacecraft]\narea_to_mass = 0.02')
    words = "tour --within-days 2000 --effort 0.1"
    assert answer(words, "s.toml") == answer(words, "geo.csv --name G0 --name G1 --area-to-mass 0.02")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mass_kg = 4", "mass_kg = -4", "s.toml, line 10 (mass_kg): mass_kg must be above zero"),
        ("= 400", "= 400000", "s.toml, line 4 (altitude_km): "),
        ('"3U"', '"4U"', "s.toml, line 8 (cubesat): the CubeSat's size must be one of"),
        ('"10:30"', '"25:00"', "s.toml, line 6 (ltan): "),
        ("sso = true", "sso = true\ni_deg = 5", "s.toml, line 5 (sso), line 6 (i_deg): "),
        ("epoch = 2026-08-01", "", "s.toml: the orbit has no date"),
        ("ecss-mean", "ecss-meen", "s.toml, line 15: 'ecss-meen' is neither a file nor a kind of weather"),
    ],
)
def test_a_bad_value_is_traced_to_its_line(command, old, new, message):
    write((LOW + CONSTANT).replace(old, new))
    done = command("forecast s.toml")
    assert done.status == 2
    assert f"error: {message}" in done.err


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.name)
def test_the_examples_run(answer, example):
    shutil.copytree(example.parent, "examples")
    assert answer(f"forecast examples/{example.name} --years 1")["outcome"] == "completed"


def test_init_writes_a_scenario_that_runs_and_never_overwrites(command, answer):
    assert answer("init")["examples"] == ["epoch", "altitude_km", "sso", "ltan", "cubesat", "mass_kg"]
    done = command("forecast scenario.toml --years 1")
    assert (done.status, "scenario.toml" in done.err) == (0, False)
    written = Path("scenario.toml").read_bytes()
    assert "exists already" in command("init --altitude-km 400").err
    assert Path("scenario.toml").read_bytes() == written


@pytest.mark.parametrize(
    "flags",
    [
        FLAGS,
        f'{DATE}T06:00 --a-km 7000 --e 1e-5 --mean --i-deg 50 --box-m 1x1x2 --mass-kg 90 --cd 2 --no-sun --name Ä"\\1',
        "g.tle --number 28129 --area-to-mass 0.02 --cd altitude --weather stela",
    ],
)
def test_init_keeps_the_flags_that_it_was_given(answer, flags):
    write(TLE.read_text(), "g.tle")
    Path("job").mkdir()
    assert answer("init job/s.toml", flags)["examples"] == []
    filled, typed = answer("forecast job/s.toml --years 0.1"), answer("forecast --years 0.1", flags)
    del filled["warnings"], typed["warnings"]  # those of stale data advise a pin differently
    assert json.dumps(filled).replace("job/../", "") == json.dumps(typed)


@pytest.mark.parametrize("words", ["--altitude-km -5", "g.tle", "s.toml -", "none/s.toml", "--weather nothing"])
def test_init_leaves_nothing_behind_when_it_refuses(command, words):
    assert command("init", words).status == 2
    assert list(Path().iterdir()) == []


@pytest.fixture
def update_weather(command, monkeypatch, tmp_path):
    """Run `longarc weather update` against a local server, which has 90 more days of an active Sun."""
    monkeypatch.setattr(store, "updated_path", lambda: tmp_path / "data" / "space_weather.json.gz")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    first_mjd = store.shipped().record.observed_stop_mjd
    monkeypatch.setattr(days, "today_mjd", lambda: first_mjd + 90)
    rows = [f"{days.date_of(first_mjd) + timedelta(k)},30,220,{'OBS' if k < 90 else 'PRD'}" for k in range(120)]
    body = "\n".join(["DATE,AP_AVG,F10.7_OBS,F10.7_DATA_TYPE", *rows, ""]).encode()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    def run():
        with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
            thread = threading.Thread(target=server.handle_request, daemon=True)
            thread.start()
            assert command(f"weather update --url http://127.0.0.1:{server.server_port}/SW-All.csv").status == 0
            thread.join()

    return run


def test_a_pinned_answer_outlasts_an_update_and_an_unpinned_one_says_that_it_may_not(command, answer, update_weather):
    text = LOW.replace("2026-08-01", days.iso(store.shipped().record.observed_stop_mjd))
    write(text, "loose.toml")
    write(text)
    answer("pin s.toml")
    assert "the space weather is not pinned" in command("lifetime loose.toml").err
    assert "not pinned" not in command("lifetime s.toml").err

    def figures(name):
        return {key: value for key, value in answer("lifetime", name).items() if key != "warnings"}

    filed = figures("s.toml")
    assert figures("loose.toml") == filed
    update_weather()
    assert figures("s.toml") == filed
    assert figures("loose.toml")["years"] < 0.9 * filed["years"]
    assert answer("pin s.toml")["changed"] is False
    assert answer("pin s.toml --weather observed")["changed"] is True
    assert figures("s.toml") == figures("loose.toml")


def test_a_missing_altered_or_swapped_pin_is_an_error(command, answer):
    write(LOW)
    pin = Path(answer("pin s.toml")["pin"])
    other = Path(answer("init other.toml --weather known-until:2020-01-01")["pin"])
    altered = gzip.compress(gzip.decompress(pin.read_bytes()).replace(b'"ap_tenths":[', b'"ap_tenths":[1', 1))
    for content, cause in ((altered, "changed or damaged"), (other.read_bytes(), "not the one that was pinned")):
        pin.write_bytes(content)
        done = command("forecast s.toml")
        assert (done.status, cause in done.err) == (2, True)
    assert "Move it away" in command("pin s.toml --weather observed").err
    pin.unlink()
    for words in ("forecast s.toml", "pin s.toml"):
        done = command(words)
        assert (done.status, "is missing" in done.err) == (2, True)
    assert command("forecast s.toml --years 0.1 --weather ecss-low").status == 0


@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\n")]
)
def test_pinning_changes_nothing_but_the_weather_keys(answer, encoding, ending):
    def saved(keys):
        return f"{LOW}[weather]  # météo\n# our choice\n{keys}\n\n[forces]\n# fin".replace("\n", ending).encode(
            encoding
        )

    Path("s.toml").write_bytes(saved('weather = "cycle-23"  # as in "the plan"'))
    found = answer("pin s.toml")
    keys = f'weather = "{found["pin"]}"  # as in "the plan"\nfingerprint = "{found["fingerprint"]}"'
    assert Path("s.toml").read_bytes() == saved(keys)


def test_assess_takes_every_section_of_the_saved_scenario(command):
    shutil.copytree(ROOT / "tests" / "data" / "scenario_v1", "job")
    flags = (
        "--name DEMO-1 --epoch 2027-03-01T12:00 --perigee-km 440 --apogee-km 460.5 --sso --ltan 10:30 --argp-deg 90 "
        "--box-m 0.5x0.5x1 --mass-kg 60 --panels-m2 1.5 --cd 2.4 --cr 1.2 --isp-s 220 --mission-years 3 --mission held "
        "--manoeuvrable --strategy elliptic --within-years 1 --rules fcc,esa --samples 20 --seed 7 --gravity-degree 6 "
        "--no-tides --weather job/weather-cced5ee608f3.json.gz"
    )
    filled, typed = command("assess job/scenario.toml --json"), command("assess --json", flags)
    assert "scenario.toml" not in filled.err
    notes = "Filed with the licence application.\n[Revision B]"
    assert (filled.status, json.loads(filled.out)) == (typed.status, json.loads(typed.out) | {"notes": notes})


@pytest.fixture
def reproduced(monkeypatch):
    """Return the reproducing command of a stand-in command that is called with the given words."""
    found = []
    options = (Option("seed", INTEGER, "", 0), Option("notes", TEXTS, ""), *INPUTS)
    stand_in = Command("assess", "", "", options, lambda run: found.append(run.reproducing_command()))
    monkeypatch.setattr(app, "COMMANDS", (stand_in,))

    def run(words):
        app.build_app()(shlex.split(words), standalone_mode=False)
        return found.pop()

    return run


def test_the_reproducing_command_has_the_date_and_only_typed_paths(command, reproduced):
    before = datetime.now(UTC).date()
    typed = "assess --notes 'a; $b' --notes c --altitude-km 550.125 --sso --raan-deg -5 --no-sun"
    assert reproduced(typed) in {f"longarc {typed} --epoch {day}" for day in (before, datetime.now(UTC).date())}
    write(LOW, "my job/s.toml")
    assert reproduced("assess --seed 0 'my job/s.toml'") == "longarc assess 'my job/s.toml' --seed 0"

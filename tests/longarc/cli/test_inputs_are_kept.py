"""No file that a command writes replaces a file that it reads, or another file that it writes."""

import sys
from pathlib import Path

import pytest

import longarc
from longarc.commands.output_files import declare_outputs, protecting_inputs
from longarc.core.parallel import journal

TYPED = "--epoch 2027-03-01 --altitude-km 700 --i-deg 98"
ORBIT = "name,epoch,a_km,e,i_deg\nA,2027-03-01,7078,0.001,98\n"
FLEET = ORBIT + "B,2027-03-01,7178,0.001,98\n"
SCENARIO = 'version = 1\n[orbit]\nepoch = "2027-03-01"\naltitude_km = 700\ni_deg = 98\n'
WEATHER = "date,f107,ap\n2027-03-01,150,15\n2027-03-02,150,15\n"
ANY = "It is refused before it is parsed.\n"


def contents() -> dict[Path, bytes]:
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("words", "files"),
    [
        ("forecast o.csv.json --output o.csv", {"o.csv.json": ORBIT}),
        ("forecast o.oem.json --output o.oem", {"o.oem.json": FLEET}),
        ("lifetime o.parquet.json --output o.parquet", {"o.parquet.json": FLEET}),
        ("forecast o.csv.partial/o.csv --output o.csv", {"o.csv.partial/o.csv": FLEET}),
        ("forecast s.json --output s.json", {"s.json": SCENARIO}),
        ("forecast s.toml --output o.csv", {"s.toml": SCENARIO + '[weather]\nweather = "o.csv"\n', "o.csv": WEATHER}),
        (f"forecast {TYPED} --weather o.csv:percentile=95 --output o.csv", {"o.csv": WEATHER}),
        (f"forecast {TYPED} --gravity-file o.csv.json --output o.csv", {"o.csv.json": ANY}),
        (f"forecast {TYPED} --plan o.csv.json --output o.csv", {"o.csv.json": ANY}),
        ("forecast a.csv --properties o.csv.json --output o.csv", {"a.csv": ORBIT, "o.csv.json": ANY}),
        (f"risk {TYPED} --population o.csv.json --output o.csv", {"o.csv.json": FLEET}),
        (f"assess {TYPED} --rules fcc,./o.json --output o.json", {"o.json": ANY}),
        (f"assess {TYPED} --rules ./o.html --report o.html", {"o.html": ANY}),
        ("evolve o-events.csv --output o.csv", {"o-events.csv": FLEET}),
        ("evolve --launches o-altitudes.csv.json --output o.csv", {"o-altitudes.csv.json": FLEET}),
        ("evolve --versus launches=o.csv --output o.csv", {"o.csv": FLEET}),
        ("evolve --versus weather=o-events.csv --output o.csv", {"o-events.csv": WEATHER}),
        (
            "evolve --versus s.toml --output o.csv",
            {"s.toml": 'version = 1\n[orbit]\nsource = "o.csv"\n', "o.csv": FLEET},
        ),
        ("tour collector-1.csv.json --save-plans .", {"collector-1.csv.json": FLEET}),
        ("tour o.json --save o.json", {"o.json": FLEET}),
    ],
)
def test_an_input_is_refused_as_an_output_before_any_work(command, monkeypatch, words, files):
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    monkeypatch.setattr("longarc.propagator.events.propagation._Propagation.run", lambda *_: pytest.fail("it ran"))
    monkeypatch.setattr(journal, "opened", lambda *_: pytest.fail("it ran"))
    before, run = contents(), command(words)
    assert (run.status, "is also an input" in run.err) == (2, True), run.err
    assert contents() == before


def test_a_file_whose_name_depends_on_the_result_is_checked_before_anything_is_written(command):
    Path("o-1-2.json").write_text(ORBIT)
    before = contents()
    run = command("plan phasing o-1-2.json --walker 2/1/0 --within-days 10 --output o.json --plot o.svg")
    assert (run.status, "would write o-1-2.json, which is also an input" in run.err) == (2, True), run.err
    assert contents() == before


@pytest.mark.skipif(sys.platform == "win32", reason="links need privileges there")
def test_a_link_does_not_hide_an_input_or_an_output(command):
    Path("a.csv").write_text(ORBIT)
    Path("o.csv.json").symlink_to("a.csv")
    assert "is also an input" in command("forecast a.csv --output o.csv").err
    Path("figure.svg").symlink_to("table.csv.json")
    assert "would both write" in command("forecast a.csv --output table.csv --plot figure.svg").err


def test_a_reader_that_declares_nothing_is_covered_in_either_order(tmp_path):
    (path := tmp_path / "new.csv").write_text(ORBIT)
    steps = [path.read_text, lambda: declare_outputs("--output", path, [path])]
    for first, second in (steps, steps[::-1]):
        with pytest.raises(longarc.InputError, match="is also an input"), protecting_inputs():
            first()
            second()
    assert path.read_text() == ORBIT  # and outside a command nothing is refused


def test_an_earlier_output_is_replaced(command):
    for years in (0.1, 0.2):
        assert command(f"forecast {TYPED} --years {years} --step-days 100 --output o.csv").status == 0
    assert ",73.05" in Path("o.csv").read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="the folder is not locked there")
def test_a_second_run_is_told_to_wait_until_the_first_has_written_its_output(command, monkeypatch):
    from longarc.commands.invocation import Invocation

    Path("fleet.csv").write_text(FLEET)
    words, save, second = "forecast fleet.csv --years 0.1 --workers 1 --output o.csv", Invocation.save, []

    def save_after_a_second_run(self, thing):
        monkeypatch.setattr(Invocation, "save", save)
        second.extend([command(words), command(words, "--resume")])
        Path("o.csv.partial/journal").unlink()  # the first run survives the loss of its folder too
        Path("o.csv.partial").rmdir()
        save(self, thing)

    monkeypatch.setattr(Invocation, "save", save_after_a_second_run)
    assert command(words).status == 0
    assert [(run.status, "another run is writing" in run.err) for run in second] == [(2, True)] * 2
    assert {path.name for path in Path().iterdir()} == {"fleet.csv", "o.csv", "o.csv.json"}

"""A scenario that names one percentile of a forecast file."""

from pathlib import Path

import longarc

TABLE = " 2029.0003 JAN 230 190 178 27 21 18\n 2029.0836 FEB 230 190 178 27 21 18\n"
JANUARY_20_MJD = 62156


def test_a_percentile_is_named_and_pinned(tmp_path):
    path = Path(tmp_path, "case.toml")
    (tmp_path / "msafe.txt").write_text(TABLE)
    longarc.Scenario.create(path)
    kept = [line for line in path.read_text().splitlines() if not line.startswith(("weather =", "fingerprint ="))]
    path.write_text("\n".join(kept).replace("[weather]", '[weather]\nweather = "msafe.txt:percentile=95"'))
    pinned = longarc.Scenario.pin(path)
    (tmp_path / "msafe.txt").unlink()
    assert pinned.forces.weather.daily(JANUARY_20_MJD, 1)[0, ::2].tolist() == [230, 27]

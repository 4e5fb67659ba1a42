"""Fitting a catalogue to an earlier one, on objects whose spacecraft is known because the test propagated them."""

import pytest

from longarc import InputError, Orbit, Spacecraft, fit_many, forecast
from tests.propagator.lifetime.test_element_sets import element_set

RATIOS = (0.005, 0.02, 0.06)


def pair(ratio, **labels):
    first = Orbit.from_altitudes("2013-01-01", 600, 620, 70, **labels)
    return first, forecast(first, Spacecraft(area_to_mass=ratio), at_days=[300]).final.orbit.labelled(**labels)


@pytest.fixture(scope="module")
def catalogues():
    return tuple(zip(*(pair(ratio, name="DEB", number=k + 1) for k, ratio in enumerate(RATIOS)), strict=True))


def test_each_object_gets_back_the_spacecraft_that_was_propagated(catalogues):
    earlier, later = catalogues
    fitted = fit_many(earlier[::-1], later, workers=1)
    assert [orbit.craft.area_to_mass for orbit in fitted] == pytest.approx(RATIOS, rel=0.01)
    assert [orbit.epoch for orbit in fitted] == [orbit.epoch for orbit in later]
    assert fitted.unfitted == ()


def test_every_object_that_is_not_fitted_is_kept_with_its_cause(catalogues):
    earlier, later = catalogues
    raised = Orbit.from_altitudes("2013-09-01", 700, 720, 70, number=1)
    geo = [Orbit.geostationary(epoch, 10, number=9) for epoch in ("2013-01-01", "2013-09-01")]
    with pytest.warns(UserWarning, match="3 of 4 objects are not fitted"):
        fitted = fit_many([*earlier, geo[0]], [raised, later[1], later[2].labelled(number=77), geo[1]], workers=1)
    causes = {orbit.number: cause for orbit, cause in fitted.unfitted}
    assert len(fitted) == 4 and causes.keys() == {1, 77, 9}
    assert "manoeuvre" in causes[1] and "no orbit of it" in causes[77] and "no drag" in causes[9]
    assert all("not fitted" in orbit.craft.source for orbit, _ in fitted.unfitted)
    assert [orbit.number for orbit, _ in fitted.select(number=[2, 9]).unfitted] == [9]


def test_a_name_matches_only_where_it_is_one_objects():
    pairs = [pair(0.02, name=name) for name in ("Demo", "DEB", "DEB")]
    with pytest.warns(UserWarning, match="2 with no earlier orbit"):
        fitted = fit_many(*zip(*pairs, strict=True), workers=1)
    assert fitted[0].craft.area_to_mass == pytest.approx(0.02, rel=0.01)


def test_a_descent_under_thrust_is_not_taken_for_drag():
    """It would make the date far too early."""
    later = element_set()
    with pytest.warns(UserWarning, match="Did it manoeuvre"):
        (fitted,) = fit_many([element_set(700, epoch_days=23_350.0)], [later], workers=1)
    assert fitted.craft == forecast(later, at_days=[0]).craft


def test_bad_catalogues_are_refused(catalogues):
    with pytest.raises(InputError, match="wrong way round"):
        fit_many(*catalogues[::-1])
    with pytest.raises(InputError, match=r"earlier: .*longarc.read"):
        fit_many("old.tle", catalogues[1])

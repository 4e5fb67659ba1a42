"""Boxes, panels and CubeSats, against their projected areas averaged over random attitudes."""

import numpy as np
import pytest

from longarc import InputError, Spacecraft


def mean_projected_m2(face_areas_m2):
    """Seen along a unit vector, a box shows each of three faces in proportion to the cosine."""
    directions = np.random.default_rng(1).normal(size=(200_000, 3))
    return (abs(directions) @ face_areas_m2 / np.linalg.norm(directions, axis=1)).mean()


def test_box_area_is_the_mean_over_random_attitudes():
    box = Spacecraft.from_box(size_m=(0.5, 1.0, 3.0), mass_kg=200)
    assert box.area_m2 == pytest.approx(mean_projected_m2([3.0, 1.5, 0.5]), rel=3e-3)
    assert box.area_to_mass == box.area_m2 / 200


def test_panels_add_the_mean_area_of_a_flat_plate():
    bare, winged = (Spacecraft.from_box((1, 1, 1), 100, panels_m2=panels_m2) for panels_m2 in (0, 4))
    assert winged.area_m2 - bare.area_m2 == pytest.approx(mean_projected_m2([4.0, 0, 0]), rel=3e-3)


@pytest.mark.parametrize("size", ["3U", "3u", " 3 U ", "3", 3])
def test_3u_cubesat_has_the_size_of_the_specification(size):
    craft = Spacecraft.cubesat(size)
    assert craft.area_m2 == pytest.approx((2 * 0.01 + 4 * 0.03405) / 4)
    assert craft.mass_kg == pytest.approx(4)
    assert "mass is taken as 4 kg" in craft.warnings[0]


def test_cubesat_passes_on_its_properties_and_does_not_warn_of_a_given_mass():
    craft = Spacecraft.cubesat("6U", 9, 0.2, cd="altitude", cr=1.5, drag_sigma=0.1, thrust_n=0.1, isp_s=60)
    assert (craft.mass_kg, craft.cd, craft.cr, craft.drag_sigma) == (9, "altitude", 1.5, 0.1)
    assert (craft.thrust_n, craft.isp_s, craft.warnings) == (0.1, 60, ())
    assert craft.area_m2 == pytest.approx((0.02263 + 0.0366 + 0.2263 * 0.366) / 2 + 0.1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Spacecraft(area_m2=1), "area_m2 is given with no mass"),
        (lambda: Spacecraft.from_box((1, 1, 1)), "box is given with no mass"),
        (lambda: Spacecraft.from_box((1, 1), 5), "three sides"),
        (lambda: Spacecraft.from_box("123", 5), "three sides"),
        (lambda: Spacecraft.from_box((1, 0, 1), 5), "above zero"),
        (lambda: Spacecraft.from_box((1, np.nan, 1), 5), "finite"),
        (lambda: Spacecraft.from_box((100, 100, 340), 4), "Give metres"),
        (lambda: Spacecraft.from_box((1, 1, 1), 5, panels_m2=-1), "panels_m2 must be at least 0"),
        (lambda: Spacecraft.cubesat("5U"), "one of 1U, 1.5U, 2U, 3U, 6U, 12U, 16U"),
        (lambda: Spacecraft.cubesat("3U", 0), "mass_kg must be above zero"),
        (lambda: Spacecraft(area_to_mass=0.01, drag_sigma=20), "write 20% as 0.2"),
        (lambda: Spacecraft(area_to_mass=0.01, drag_sigma=-0.1), "drag_sigma must be at least 0"),
    ],
)
def test_bad_shape_is_refused_with_its_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("size_m", [(10, 10, 34), (10, 10, 10), (20, 10, 36)])
def test_cubesat_typed_in_centimetres_is_warned_of(size_m):
    assert "Are the sides in metres?" in Spacecraft.from_box(size_m, 4).warnings[0]


def test_empty_rocket_stage_is_not_warned_of():
    assert Spacecraft.from_box((3, 3, 12.7), 2250).warnings == ()

"""What the header of a gravity file states is used or refused."""

import pytest

import longarc
from longarc.ephemeris.gravity import PERMANENT_TIDE_C20, read_icgem

# EGM2008's C20 is published as tide-free and as zero-tide. The IERS Conventions (2010), 6.2.2, give the direct tide.
TIDE_FREE, ZERO_TIDE, MEAN_TIDE = -4.841651437908e-4, -4.841693173670e-4, -4.841832314908e-4
J2 = 1.082626173852e-3


def field(tmp_path, c20=TIDE_FREE, more="", **header):
    keys = {"product_type": "gravity_field", "earth_gravity_constant": 3.986004415e14, "radius": 6378136.3}
    keys |= {"norm": "fully_normalized", "tide_system": "tide_free"} | header
    lines = ["norm and radius are given below", "begin_of_head"]
    lines += [f"{key} {value}" for key, value in keys.items() if value]
    (tmp_path / "field.gfc").write_text("\n".join([*lines, "end_of_head", f"gfc 2 0 {c20} 0.0", more]))
    return read_icgem(tmp_path / "field.gfc")


@pytest.mark.parametrize(
    ("c20", "header"),
    [
        (MEAN_TIDE, {"tide_system": "mean_tide"}),
        (MEAN_TIDE, {"tide_system": "Mean tide"}),
        (ZERO_TIDE, {"tide_system": "zero-tide (as in the IERS Conventions)"}),
        (-J2, {"norm": "unnormalised"}),
        (-J2, {"norm": "UNNORMALIZED"}),
        (TIDE_FREE, {"norm": "fully normalised"}),
        (TIDE_FREE, {"norm": None, "tide_system": None, "product_type": None}),
    ],
)
def test_each_convention_gives_the_same_tide_free_j2(tmp_path, c20, header):
    found = field(tmp_path, c20, **header)
    assert found.zonals[2] + 5**0.5 * PERMANENT_TIDE_C20 * found.holds_permanent_tide == pytest.approx(J2, abs=1e-12)


@pytest.mark.parametrize(
    ("c20", "header", "cause"),
    [
        (TIDE_FREE, {"tide_system": "high_tide"}, "tide_system is 'high_tide'"),
        (TIDE_FREE, {"norm": "schmidt"}, "norm is 'schmidt'"),
        (TIDE_FREE, {"product_type": "topography"}, "product_type is 'topography'"),
        (-J2, {"norm": None}, "only if the terms are unnormalized"),
        (TIDE_FREE, {"norm": "unnormalized"}, "only if the terms are fully_normalized"),
    ],
)
def test_a_header_that_is_unknown_or_untrue_is_refused(tmp_path, c20, header, cause):
    with pytest.raises(longarc.InputError, match=f"field.gfc: .*{cause}"):
        field(tmp_path, c20, **header)


def test_the_central_term_scales_gm_and_what_is_left_out_is_said(tmp_path):
    found = field(tmp_path, more="gfc 0 0 1.0001 0\ngfc 1 1 1e-9 0\ntrnd 2 0 1e-11 0", tide_system="unknown")
    assert found.gm_km3_s2 == pytest.approx(398600.4415 * 1.0001, rel=1e-14)
    assert found.gm_km3_s2 * found.zonals[2] == pytest.approx(398600.4415 * J2, rel=1e-11)
    assert [word in " ".join(found.notes) for word in ("vary with time", "degree 1", "not stated")] == [True] * 3

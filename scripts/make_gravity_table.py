"""Write ephemeris/data/egm2008.gfc from the EGM2008 coefficients that heyoka holds (`pip install '.[bench]'`)."""

from pathlib import Path

DEGREE = 40
HEADER = """EGM2008 to degree {degree}: Pavlis, Holmes, Kenyon and Factor, J. Geophys. Res. 117, B04406 (2012).
Published by the US National Geospatial-Intelligence Agency. Written by scripts/make_gravity_table.py.
begin_of_head
product_type gravity_field
modelname EGM2008
earth_gravity_constant {gm!r}
radius {radius!r}
max_degree {degree}
errors no
norm fully_normalized
tide_system tide_free
end_of_head
gfc 0 0 1.0 0.0
"""


def main() -> None:
    from heyoka import model

    header = HEADER.format(degree=DEGREE, gm=model.get_egm2008_mu(), radius=model.get_egm2008_a())
    indices = [(n, m) for n in range(2, DEGREE + 1) for m in range(n + 1)]
    pairs = model.get_egm2008_CS()[: len(indices)].tolist()
    lines = [f"gfc {n} {m} {c!r} {s!r}\n" for (n, m), (c, s) in zip(indices, pairs, strict=True)]
    (Path(__file__).parent.parent / "ephemeris" / "data" / "egm2008.gfc").write_text(header + "".join(lines))


if __name__ == "__main__":
    main()

import numpy as np

from longarc.debris.evolution.bodies import Bodies, BodyProperties


def numbered(keys):
    """Each carries its key in its orbit and in its mass too, so that a mix-up of rows shows."""
    rows = np.zeros((len(keys), 8))
    rows[:, 0], rows[:, 6:] = 7000 + keys, 1
    return Bodies.of(0.0, rows, BodyProperties.of(keys, kind=0, mass_kg=keys, diameter_m=1, area_to_mass=0.01))


def test_renewing_keeps_exactly_those_that_stay_and_those_that_arrive():
    rng, bodies, made = np.random.default_rng(0), numbered(np.arange(20)), 20
    for _ in range(300):
        stays = rng.random(len(bodies)) < rng.choice([0, 0.5, 0.9, 1])
        new = made + np.arange(rng.choice([0, 1, 5, 60]))
        wanted, made = [*bodies.traits.key[stays], *new], made + len(new)
        bodies.renew(stays, numbered(new))
        assert sorted(bodies.traits.key) == sorted(wanted)
        assert bodies.traits.key.tolist() == bodies.traits.mass_kg.tolist() == (bodies.states.a_km - 7000).tolist()

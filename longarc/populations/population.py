"""`longarc.Population`."""

from longarc.debris.objects import Objects, as_kind, joined


class Population(Objects):
    """The objects in orbit: a sequence of `Orbit`, each with its craft, and their properties as arrays."""

    def __add__(self, other: Objects) -> "Population":
        return as_kind(Population, joined([self, other])) if isinstance(other, Objects) else NotImplemented

"""The methods by name."""

from typing import Literal

from longarc.propagator.methods.arc import Arc
from longarc.propagator.methods.mean_arc import MeanArc
from longarc.propagator.methods.unaveraged_arcs import NumericalArc, RevolutionArc

Method = Literal["mean", "revolution", "numerical"]
METHODS: dict[Method, type[Arc]] = {
    "mean": MeanArc,
    "revolution": RevolutionArc,
    "numerical": NumericalArc,
}

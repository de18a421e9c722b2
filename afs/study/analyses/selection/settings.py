"""The keys of an analysis of selected sites."""

from typing import Annotated, Literal

from afs.selection.distributions import DFE
from afs.study.settings import Entry, Name, Number, Positive, Settings, Values, Wanted

PointMass = Annotated[tuple[Number, Number], Wanted("[gamma, share]")]


class Distribution(Settings):
    family: Annotated[Literal["gamma", "lognormal"], Wanted("gamma or lognormal")]
    parameters: Values = {}
    point_masses: Annotated[list[PointMass], Wanted("a list of [gamma, share]")] = []

    def given(self) -> DFE:
        return DFE(self.family, self.parameters, dict(self.point_masses))


class Effects(Settings):
    distribution: Annotated[
        Distribution, Wanted("a distribution of effects, such as {family: gamma}")
    ]
    rule: Annotated[Literal["full", "paper"], Wanted("full or paper")] = "full"
    theta_ratio: Positive = 1


class SelectionSettings(Effects, Entry):
    fit: Name
    dominance: Number = 0.5
    observed: Annotated[list[Name], Wanted("a list of data sets")] = []
    estimate_from: Name | None = None

"""msprime's own reading of a Demes graph, for simulations that do not rest on afs's."""

import msprime


def msprime_demography(graph):
    """A split's daughters come from a set, so unsorted, one seed would give several genealogies."""
    demography = msprime.Demography.from_demes(graph)
    for event in demography.events:
        if isinstance(event, msprime.demography.PopulationSplit):
            event.derived = sorted(event.derived)
    return demography

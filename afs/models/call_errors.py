"""Errors of genotype calling. Their parameters act on the spectrum, and not on the graph."""

from typing import NamedTuple

from afs.models.parameters import Parameter

GENOTYPE_ERROR = Parameter(
    "p_error", 0.002, 0.0, 0.2, "proportion", "Share of the genotypes at SNPs with a wrong allele"
)
FALSE_HETEROZYGOTES = Parameter(
    "p_false",
    0.01,
    0.0,
    0.5,
    "proportion",
    "False heterozygous calls at invariant sites, for each true one",
)
ERROR_PARAMETERS = (GENOTYPE_ERROR.name, FALSE_HETEROZYGOTES.name)  # as `CallErrors` orders them
LARGE_ERROR = 0.02  # a change of either that an optimizer takes as large
MOST_ERROR = 0.5


class CallErrors(NamedTuple):
    """Either may be a Dual."""

    miscalled: float = 0.0  # each allele copy at a SNP is flipped with half this chance
    false: float = 0.0  # each false heterozygote is a singleton


NO_ERRORS = CallErrors()

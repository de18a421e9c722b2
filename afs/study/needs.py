"""What a fit and its stages need of their data."""

from afs.counting.thinning import EXPECTED
from afs.errors import InputError
from afs.fitting.resamples import MIN_LOCI
from afs.simulation.design import WEIGHTED_SNPS
from afs.study.config import blame, require_name
from afs.study.data import Data, Entry
from afs.study.preview import Preview
from afs.study.wording import in_config_terms


def check_units(fit: Entry, data: Data, seen: Preview) -> None:
    if data.mutation_rate and not fit.get("free_theta") and seen.lacks_length:
        keys = "`length` or `mask`" if data.files else "`length`"
        thinned = (
            " No length is right for SNPs that were already thinned to one in each locus: give "
            "them all, with `one_per_locus`."
        )
        raise InputError(
            f"a mutation rate needs the length of sequence behind the spectrum. Add {keys} to "
            f"data[{data.name}], or remove `mutation_rate` for relative estimates."
            + thinned
            * data.design.get("unlinked", False)
        )
    if seen.folded and fit.get("misidentification"):
        raise InputError(
            f"misidentification cannot be fitted to data[{data.name}], whose spectrum is folded. "
            "Remove it."
        )


def check_stages(fit: Entry, data: Data, seen: Preview, bootstrap_count: int | None) -> None:
    if fit.get("conventional_bootstrap"):
        _require_resamples(data, seen, fit["replicates"], bootstrap_count)
    for key in ("ld", "ancestry"):
        if fit.get(key) and not data.reading.get("keep_genotypes"):
            raise InputError(f"{key} needs genotypes, which data[{data.name}] lacks. Remove it.")
    if fit.get("ld") and data.gathering.get("one_per_locus"):
        raise InputError(
            f"ld needs the linked SNPs of each locus, and data[{data.name}] has `one_per_locus`. "
            "Remove one of them."
        )
    ancestry = fit.get("ancestry", {})
    if ancestry and seen.populations:
        for name in (ancestry["population"], *ancestry["sources"]):
            with blame("ancestry"):
                require_name(name, dict.fromkeys(seen.populations), "population")
    for key in ("parametric_bootstrap", "ld"):
        if fit.get(key):
            require_design(data, seen, key)
    if ancestry.get("bootstrap"):
        require_design(data, seen, "ancestry.bootstrap")


def require_design(data: Data, seen: Preview, key: str) -> None:
    design = data.design
    thinning = data.gathering.get("one_per_locus")
    if thinning == EXPECTED:
        raise InputError(f"{key} simulates data[{data.name}], but {in_config_terms(WEIGHTED_SNPS)}")
    if design.get("unlinked") or thinning:
        return
    place = f"{key} simulates the data, so data[{data.name}] needs"
    if not data.files and "loci" not in design:
        raise InputError(
            f"{place} a description of its loci, such as `design: {{loci: 200, total_length: 5e6, "
            "recombination_rate: 1e-8}`, or `design: {unlinked: true}`."
        )
    if isinstance(design.get("loci"), int) and seen.lacks_length and "total_length" not in design:
        raise InputError(f"{place} the bases in its loci. Add `total_length` to its `design`.")
    # A BED file of loci may hold a rate for each.
    has_bed = (
        isinstance(design.get("loci"), str) or data.gathering.get("loci") in data.gathering_files
    )
    if not (has_bed or "recombination_rate" in design or "genetic_map" in design):
        raise InputError(
            f"{place} recombination rates: `design: {{recombination_rate: 1e-8}}`, a "
            "`genetic_map` there, or `unlinked: true`."
        )


def _require_resamples(data: Data, seen: Preview, wanted: int, given: int | None) -> None:
    if not (data.files or data.bootstraps):
        raise InputError(
            f"conventional_bootstrap needs loci to resample. Give data[{data.name}] `files` "
            "of genotypes or `bootstraps`, or use parametric_bootstrap."
        )
    if given is not None and given < wanted:
        raise InputError(
            f"conventional_bootstrap needs {wanted} spectra, and data[{data.name}] has {given} "
            f"`bootstraps`. Set `replicates: {given}` in this fit."
        )
    loci = seen.most_loci
    if not data.bootstraps and loci is not None and loci < MIN_LOCI:
        raise InputError(
            f"conventional_bootstrap needs SNPs in at least {MIN_LOCI} loci, and data[{data.name}] "
            f"has them in {loci}. Give it smaller blocks, such as `loci: 20kb` (the default is "
            "1Mb), or use parametric_bootstrap."
        )

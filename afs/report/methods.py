"""The sentences of a report's methods that a study and the commands share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from afs.inference.phrases import listed
from afs.inference.record import FitRecord
from afs.spectra.marginals import KINDS, Counts, Marginals
from afs.spectra.record import population_names

# Those that the methods name are listed under them.
REFERENCES = {
    "Baumdicker et al. 2022": "Genetics 220: iyab229",
    "Blischak et al. 2020": "Molecular Biology and Evolution 37: 2124–2136",
    "Coffman et al. 2016": "Molecular Biology and Evolution 33: 591–593",
    "Eyre-Walker et al. 2006": "Genetics 173: 891–900",
    "Gower et al. 2022": "Genetics 222: iyac131",
    "Gutenkunst et al. 2009": "PLoS Genetics 5: e1000695",
    "Hernandez et al. 2007": "Molecular Biology and Evolution 24: 1792–1800",
    "Huber et al. 2016": "Molecular Ecology 25: 142–156",
    "Manichaikul et al. 2010": "Bioinformatics 26: 2867–2873",
    "Marjoram and Wall 2006": "BMC Genetics 7: 16",
    "Mölder et al. 2021": "F1000Research 10: 33",
    "Nielsen et al. 2005": "Genome Research 15: 1566–1575",
    "Patterson et al. 2012": "Genetics 192: 1065–1093",
    "Ragsdale and Gravel 2019": "PLoS Genetics 15: e1008204",
    "Ragsdale and Gravel 2020": "Molecular Biology and Evolution 37: 923–932",
    "Rogers and Huff 2009": "Genetics 182: 839–844",
    "Tataru et al. 2017": "Genetics 207: 1103–1119",
    "Tine et al. 2014": "Nature Communications 5: 5770",
}
_LD = (
    "the decay of two-locus statistics (Ragsdale and Gravel 2019), estimated from unphased "
    "genotypes (Ragsdale and Gravel 2020)"
)
_COMPLICATIONS = {
    "classes of loci": " the spectrum was a mixture over classes of loci (Tine et al. 2014).",
    "inbreeding": " individuals were taken as inbred (Blischak et al. 2020).",
    "low depth": " the expected spectrum was corrected for the depth of sequencing.",
    "genotype errors": " the expected spectrum allowed for miscalled genotypes.",
    "selection": " all mutations had the fitted strength of selection.",
    "ascertainment": " the expected spectrum was that of SNPs which vary in the panel.",
}


@dataclass(frozen=True)
class Method:
    """A sentence of the methods. Those that differ only in their `subject` become one."""

    before: str
    subject: str = ""
    after: str = ""


def spectrum_method(spectrum: Counts, subject: str, loci: int | None = None) -> Method:
    sizes = list(map("{} from {}".format, spectrum.sample_sizes, population_names(spectrum)))
    kind = f"is {'a folded' if spectrum.folded else 'an unfolded'} allele frequency spectrum of"
    if isinstance(spectrum, Marginals):
        kind = (
            f"gives the {'' if spectrum.folded else 'un'}folded allele frequency spectra of all "
            f"{KINDS[spectrum.order]} of populations, from"
        )
    return Method(
        f"{subject} {kind} {spectrum.segregating_sites():,.0f} SNPs"
        + (f" in {loci:,} loci" if loci else "")
        + (f", over an effective length of {spectrum.length:,.0f} bases" if spectrum.length else "")
        + f", with {listed(sizes).replace(' from ', ' allele copies from ', 1)}."
    )


def selection_method(subject: str, among: str, notes: Sequence[str]) -> Method:
    """The second of a choice's `notes` says how its models were ranked."""
    return Method("For ", subject, f" we chose among {among}. {notes[1]}")


def fit_methods(
    fit: FitRecord, title: str, generation_time: float | None = None, inherited: Sequence[str] = ()
) -> Iterator[Method]:
    search = "a global search" if fit.stopped != "starts" else f"{len(fit.starts)} local searches"
    rate = fit.problem.mutation_rate
    scale = f"a mutation rate of {rate:g} per base and generation" if rate else "θ left free"
    scale = "the genetic map setting the scale" if fit.problem.ld and not rate else scale
    spectrum = "the spectrum under the diffusion approximation (Gutenkunst et al. 2009)"
    terms = [spectrum] * (fit.problem.counts is not None) + [_LD] * bool(fit.problem.ld)
    years = fit.graph.generation_time if fit.model.time_units == "years" else generation_time
    yield Method(
        "We fitted ",
        title,
        ", written in Demes (Gower et al. 2022), by maximizing the composite likelihood of "
        f"{' and of '.join(terms)}, using "
        f"{search}, with {scale}{f' and {years:g} years a generation' if years else ''}.",
    )
    for complication in fit.complications:
        yield Method("In ", title, _COMPLICATIONS[complication])
    if held := [name for name in fit.parameters if name not in (*fit.free, *inherited)]:
        values = ", ".join(f"{name} = {fit.parameters[name]:,.6g}" for name in held)
        yield Method("In ", title, f" we held {values}.")


def interval_method(title: str, *, linked: bool, by_curvature: bool = False) -> Method:
    how = "which take the SNPs as independent"
    if linked:
        how = (
            "widened for linkage by the Godambe information (Coffman et al. 2016) of resampled loci"
        )
    kind = (
        "intervals from the likelihood's curvature"
        if by_curvature
        else "profile-likelihood intervals"
    )
    return Method("For ", title, f" we give 95% {kind}, {how}.")

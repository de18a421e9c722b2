"""Options that would have no effect on these inputs. None may be passed over in silence."""

from collections.abc import Iterator

from afs.data.options import FASTAS, SpectrumOptions
from afs.errors import InputError, option
from afs.sites.merging import MergedSites


def check_positions(sites: MergedSites, options: SpectrumOptions) -> None:
    """Refuse the options that need positions, for TreeMix's counts."""
    needing = [*_by_position(options), *(["exclude"] if options.exclude else [])]
    if needing and (names := [file["input"]["name"] for file in sites.files if file["in_runs"]]):
        remedy = "Give a number" if needing[0] in ("loci", "length") else "Leave it out"
        raise InputError(
            f"{names[0]} has no positions or contigs, which {option(needing[0])} needs here. "
            f"{remedy}."
        )


def position_warnings(sites: MergedSites, options: SpectrumOptions) -> Iterator[str]:
    """For a simulation without a length, or a SNP table without positions."""
    needing = [*_by_position(options), *(["exclude"] if options.excluded_files else [])]
    names = [file["input"]["name"] for file in sites.files if not file["in_bases"]]
    if needing and names:
        yield (
            f"The positions in {names[0]} only give the order of its sites, and are not in bases, "
            f"so {' and '.join(map(option, needing))} may not do what you mean. Give the length "
            "as a number."
        )


def overruled_warnings(options: SpectrumOptions) -> Iterator[str]:
    """The options that the others leave nothing to do."""
    for name in ("ancestral_fasta", "outgroup_fasta", "reference_is_ancestral"):
        if options.fold and getattr(options, name):
            yield f"{option(name)} has no effect, since the spectrum is folded ({option('fold')})."
    if options.reference_fasta and not options.correction:
        yield (
            f"{option('reference_fasta')} has no effect: it gives the flanking bases for the "
            f"correction of misidentified alleles ({option('divergence')}), and polarizes nothing."
        )


def _by_position(options: SpectrumOptions) -> list[str]:
    used = {name: getattr(options, name) for name in ("mask", *FASTAS)}
    used |= {"loci": options.has_loci_file, "length": isinstance(options.length, str)}
    return [name for name, given in used.items() if given]

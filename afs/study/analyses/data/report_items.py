"""A data set's spectrum, its statistics, and what became of its records."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations

from afs.data.dataset import DataSet
from afs.data.filter_report import read_filter_report
from afs.inference.inputs import counts_of, read_data
from afs.plots.figure import Panel
from afs.plots.samples import projection_panel
from afs.plots.spectra import spectrum_panel
from afs.report.methods import spectrum_method
from afs.report.table import Cell, Table
from afs.spectra.marginals import Counts, largest, spectra_in
from afs.spectra.sequencing import has_depths
from afs.spectra.spectrum import Spectrum
from afs.study.report_items import FigureOf, Item, Method, ReportItems, Shown, TableOf, warnings
from afs.study.sources import Input

_THINNING = {
    "draw": "One SNP was drawn at random from each locus.",
    "expected": "Each of a locus's k SNPs was given a weight of 1/k.",
}


class DataReport(ReportItems):
    spectrum: Input
    account: Input
    from_sites: bool
    min_depth: int | None

    @cached_property
    def _counts(self) -> Counts:
        data, _ = read_data(self.spectrum)
        return counts_of(data, 2) if isinstance(data, DataSet) else data

    def items(self) -> Iterator[Item]:
        yield lambda: warnings(read_filter_report(self.account)["warnings"])
        yield TableOf(f"{self.name}_summary", self._summary)
        yield FigureOf(f"{self.name}_spectrum", self._figure)
        if self.from_sites:
            yield TableOf(f"{self.name}_records", self._records, folded=True)
        yield self._checksums

    def methods(self) -> Iterator[Method]:
        made, whole = read_filter_report(self.account), self._counts
        subject = f"The data set “{self.name}” ({self.source})"
        sentences = [spectrum_method(whole, subject, made["loci"]).before]
        if (self.min_depth or 0) > 1:
            sentences.append(f"Calls with a depth below {self.min_depth} were taken as missing.")
        if records := made["records"]:
            reasons = "; ".join(
                "{description}, {records:,}".format(**e) for e in records["dropped"]
            )
            sentences.append(
                f"Of {records['read']:,} records, {records['kept']:,} were kept and projected to "
                f"those sample sizes{reasons and f' (dropped: {reasons})'}."
            )
        if made["by_individuals"]:
            sentences.append("The projection took whole individuals.")
        if made["depths"]:
            sentences.append(
                "As the depth was low, a SNP counted only if, for each allele, an individual drawn "
                "had two reads of it. Models were corrected for that and for missed "
                "heterozygotes, at the depths measured."
            )
        if made["polarization"] and not whole.folded:
            sentences.append(f"Ancestral alleles were taken from the {made['polarization']}.")
        if made["correction"]:
            sentences.append(
                f"Their misidentification was corrected by the {made['correction']} "
                "(Hernandez et al. 2007)."
            )
        if kept := made["transversions"]:
            sentences.append(
                "Only transversions were used, and the length was shortened to their share of "
                f"mutations at Ts/Tv = {kept['ratio']:.3g} ({kept['source']})."
            )
        if made["one_per_locus"]:
            sentences.append(_THINNING[made["one_per_locus"]])
        if made["min_minor_count"] > 1:
            sentences.append(
                f"Minor alleles in under {made['min_minor_count']} copies were masked."
            )
        yield Method(before=" ".join(sentences))

    def _checksums(self) -> Iterator[Shown]:
        inputs = read_filter_report(self.account)["provenance"]["inputs"]
        text = "\n".join(dict.fromkeys("{sha256}  {name}".format(**each) for each in inputs))
        yield Shown(form="listing", text=text, folded_as="The input files' checksums (sha256)")

    def _records(self) -> Table:
        counts = read_filter_report(self.account)["records"]
        rows: list[tuple[Cell, ...]] = [
            ("read", counts["read"], ""),
            *(
                (f"dropped: {each['description']}", each["records"], each["shortens_length"])
                for each in counts["dropped"]
            ),
            ("kept", counts["kept"], ""),
        ]
        columns = ["Records", "Count", "Shortens the length"]
        return Table.of("What became of each record", self.source, columns, rows)

    def _summary(self) -> Table:
        made, whole = read_filter_report(self.account), self._counts
        rows: list[list[Cell]] = [
            ["SNPs in the spectrum", "all", whole.segregating_sites()],
            ["Loci", "all", made["loci"]],
            ["Callable bases", "all", made["callable_length"]],
            ["Effective length, bases", "all", made["effective_length"]],
        ]
        names = _names(whole)
        rows += [["Allele copies", *pair] for pair in zip(names, whole.sample_sizes, strict=True)]
        rows += [["Mean reads of a call", *pair] for pair in made["depths"].items()]
        rows += [["Inbreeding (F) in the genotypes", *pair] for pair in made["inbreeding"].items()]
        counted = "Folded: it counts minor" if whole.folded else "Unfolded: it counts derived"
        notes = [f"{counted} alleles."]
        notes += [f"Ancestral alleles: {made['polarization']}."] if made["polarization"] else []
        notes += [f"Corrected by the {made['correction']}."] if made["correction"] else []
        notes += ["The projection was proposed, not given."] if made["projection_proposed"] else []
        try:
            rows += _diversity(whole.rename(names))
            notes.append("π and θ are for the whole sequence, not per base.")
            notes += _caveats(largest(whole))
        except ValueError as error:
            notes.append(f"No summary statistics: {error}")
        kept = [row for row in rows if row[-1] is not None]
        columns = ["Quantity", "Population", "Value"]
        return Table.of("The spectrum", self.source, columns, kept, notes=notes)

    def _figure(self) -> list[Panel]:
        preview = read_filter_report(self.account)["projection_trade"]
        panels = [spectrum_panel(self._counts)]
        kept: dict[str, dict[int, float]] = {}
        for row in preview:
            kept.setdefault(row["population"], {})[row["copies"]] = row["segregating"]
        chosen = {row["population"]: row["copies"] for row in preview if row["chosen"]}
        return [*panels, projection_panel(kept, chosen=chosen)] if kept else panels


def _names(counts: Counts) -> list[str]:
    return list(counts.populations or (f"axis {n + 1}" for n in range(len(counts.sample_sizes))))


def _caveats(spectrum: Spectrum) -> Iterator[str]:
    whole = Spectrum(spectrum.values, folded=spectrum.folded)
    if (spectrum.mask != whole.mask).any():
        yield (
            "Some entries are masked. π and θ are scaled up by the share that those hold at a "
            "constant size, and Tajima's D compares the others alone (Achaz 2008)."
        )
        if spectrum.values.ndim > 1:
            yield "F_ST is that of the unmasked SNPs, and is usually higher without rare alleles."
    if has_depths(spectrum.sequencing):
        yield (
            "The statistics are not corrected for low depth, which loses rare alleles: π and θ "
            "are too low, and Tajima's D too high."
        )


def _diversity(counts: Counts) -> list[list[Cell]]:
    def marginal(*wanted: str) -> Spectrum:
        holding = (each for each in spectra_in(counts) if {*wanted} <= {*(each.populations or ())})
        return next(holding).marginalize(wanted)

    names = counts.populations or ()
    singles = {name: marginal(name) for name in names}
    statistics = {
        "π": Spectrum.pi,
        "Watterson's θ": Spectrum.watterson_theta,
        "Tajima's D": Spectrum.tajimas_d,
    }
    rows: list[list[Cell]] = [
        [label, name, statistic(single)]
        for label, statistic in statistics.items()
        for name, single in singles.items()
    ]
    pairs = combinations(names, 2)
    return rows + [["F_ST", " and ".join(pair), marginal(*pair).fst()] for pair in pairs]

"""What a quick look at a data set's files shows, so that a mistake need not wait for a job."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afs.data.options import SpectrumOptions
from afs.errors import InputError
from afs.sites.eigenstrat import read_eigenstrat
from afs.sites.filesets import companions
from afs.sites.options import ReadingOptions
from afs.sites.partial_panels import NoSamplesError
from afs.sites.plink import read_plink
from afs.sites.reading import KNOWN_FORMATS, find_reader
from afs.sites.records import NO_BASE, Fate, Records, SiteStream
from afs.sites.treemix import read_treemix
from afs.sites.vcf import read_vcf
from afs.spectra.spectrum import Spectrum
from afs.study.analyses.data.jobs import ConvertSpectrum
from afs.study.analyses.data.settings import DataSettings, is_bed

_RECORDS_TO_SEE = 5000  # so few are read in a moment, before any job starts


class Preview(NamedTuple):
    """Each default means that nothing is known before the jobs run."""

    spectrum: Spectrum | None = None
    populations: Sequence[str] = ()
    lacks_length: bool = False
    folded: bool = False
    most_loci: int | None = None
    in_first_file: int = 0  # populations

    @property
    def population_count(self) -> int:
        """The populations that it has at least."""
        unnamed = self.spectrum.values.ndim if self.spectrum else 0
        return len(self.populations) or unnamed or self.in_first_file


def preview(data: DataSettings) -> Preview:
    """Read a finished spectrum, or the start of the first file, if it is at hand."""
    if data.spectrum and not data.converter and Path(data.spectrum).exists():
        spectrum, _ = ConvertSpectrum(path=data.spectrum, options=data).converted()
        names = spectrum.populations or ()
        return Preview(spectrum, names, spectrum.length is None, spectrum.folded)
    names = tuple(
        data.project
        or (data.converter and data.names)
        or (data.simulate.individuals if data.simulate else ())
    )
    known = Preview(populations=names, folded=bool(data.fold))
    needed = [*data.files[:1], *data.reading_options().files()]
    if data.simulate or not data.files or not all(Path(path).is_file() for path in needed):
        return known
    reader = find_reader(data.files[0])
    if reader is None:
        raise InputError(
            f"{data.files[0]} is not {KNOWN_FORMATS}. If it is a finished spectrum, give it "
            "as `spectrum`, not under `files`."
        )
    if reader in (read_plink, read_eigenstrat) and len(companions(Path(data.files[0]))) < 2:
        return known  # they may be yet to download
    quick = (read_vcf, read_plink, read_eigenstrat, read_treemix)
    try:
        return _start_of_file(data, known, reader) if reader in quick else known
    except NoSamplesError:  # the other files may have them
        return known


def _start_of_file(
    data: DataSettings, known: Preview, reader: Callable[[Path, ReadingOptions], SiteStream]
) -> Preview:
    reading = replace(
        data.reading_options(), keep_genotypes=False, among_others=len(data.files) > 1
    )
    options, source = data.spectrum_options(), reader(Path(data.files[0]), reading)
    records = iter(source.records)
    chunks = list(_first_chunks(records))
    known = known._replace(in_first_file=len(source.populations))
    if len(data.files) == 1:
        known = known._replace(populations=known.populations or source.populations)
    if not chunks:
        return known
    seen = {
        column: np.concatenate([chunk[column] for chunk in chunks])
        for column in ("contig", "position", "alleles", "ancestral", "fate", "called")
    }
    complete = len(data.files) == 1 and next(records, None) is None
    all_sites = _has_invariant_run(seen)
    given = options.length or options.mask or is_bed(data.loci)
    # Invariant sites may be in a later file of their own.
    if not (given or all_sites) and data.mutation_rate:
        all_sites = _lists_sites(data, reading)
    known = known._replace(lacks_length=not (given or all_sites))
    if not complete:
        return known
    for name, copies in zip(source.populations, seen["called"].max(axis=0), strict=True):
        if ((options.project or {}).get(name) or 0) > copies:
            raise InputError(
                f"project: {name} has {copies} allele copies. Give that many or fewer."
            )
    polarized = options.replaces_ancestral or (seen["ancestral"] != NO_BASE).any()
    snps = seen["fate"] == Fate.KEPT
    loci = _count_loci(seen["contig"][snps], seen["position"][snps], options)
    return known._replace(
        folded=known.folded or not polarized,
        most_loci=None if source.in_runs else loci,
    )


def _has_invariant_run(records: Records) -> bool:
    """A VCF of all sites, which gives its own length, has invariant records side by side."""
    return bool(((records["alleles"][1:] == 0) & (np.diff(records["position"]) == 1)).any())


def _lists_sites(data: DataSettings, reading: ReadingOptions) -> bool:
    """Whether a later file may have invariant sites, as far as its start shows."""
    for path in map(Path, data.files[1:]):
        if not path.is_file() or find_reader(path) is not read_vcf:
            return True
        if any(map(_has_invariant_run, islice(read_vcf(path, reading).records, 1))):
            return True
    return False


def _first_chunks(records: Iterator[Records]) -> Iterator[Records]:
    count = 0
    while count < _RECORDS_TO_SEE and (chunk := next(records, None)) is not None:
        count += len(chunk["fate"])
        yield chunk


def _count_loci(contig: np.ndarray, position: np.ndarray, options: SpectrumOptions) -> int | None:
    if isinstance(options.loci, int):
        blocks = (position.astype(np.int64) - 1) // options.loci
        return len(set(zip(contig.tolist(), blocks.tolist(), strict=True)))
    return len(set(contig.tolist())) if options.loci in ("contigs", "genes") else None

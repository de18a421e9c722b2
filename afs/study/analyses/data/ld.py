"""The jobs that measure a data set's LD: one for each file, and one that gathers them."""

from afs.sites.merging import MergedSites
from afs.study.analyses.data.checking import CheckFindings
from afs.study.analyses.data.settings import Counting
from afs.study.job import Job
from afs.study.sources import Input
from afs.two_locus.counting import MapPositions, gathered, measure_ld
from afs.two_locus.observed import ObservedLd


class MeasureFileLd(Job):
    """Files that share a contig are all measured by the job of the first."""

    sites: list[Input]
    options: Counting
    maps: list[Input]
    rate: float | None
    span: str  # the file's number

    def run(self, part: str) -> None:
        sites, number = MergedSites(self.sites), int(self.span.partition("-")[0])
        own = sites.sharing_contigs(number)
        recombination, options = MapPositions(self.maps, self.rate), self.options.spectrum_options()
        measure_ld(sites, options, recombination, files=own * (own[0] == number)).write(part)


class GatherLd(Job):
    parts: list[Input]
    checked: Input | None

    def run(self, whole: str) -> None:
        screened = CheckFindings.read(self.checked).warnings if self.checked else []
        gathered([*map(ObservedLd.read, self.parts)], screened).write(whole)

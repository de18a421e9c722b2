"""From a data source to a spectrum."""

from typing import Any

from afs.counting import gathering, making
from afs.counting.account import write_account
from afs.counting.options import SpectrumOptions
from afs.files.sources import locate
from afs.sites import reading
from afs.sites.options import ReadingOptions
from afs.study.contents import note_download
from afs.study.data import Entry
from afs.study.resamples import original_axes


def download(url: str, sha256: str, target: str) -> None:
    locate(target, url, sha256)
    note_download(target, sha256)


def simulate_data(
    model: str,
    values: Entry,
    individuals: dict[str, int],
    generation_time: float | None,
    folder: str,
    **design: Any,
) -> None:
    from afs.models.populations import match_populations
    from afs.simulation.study_files import write_study
    from afs.solvers.samples import Sample
    from afs.study.models import study_model

    match = match_populations(study_model(model, None, generation_time), list(individuals))
    people = [Sample(name, count, match.demes[name]) for name, count in individuals.items()]
    write_study(folder, match.model.graph(values), people, **design)


def read_sites(path: str, options: Entry, sites: str) -> None:
    reading.read_sites(path, sites, ReadingOptions(**options))


def gather_sites(
    sites: list[str], options: Entry, spectrum: str, account: str, dataset: str
) -> None:
    _store(gathering.gather(sites, SpectrumOptions(**options), dataset=dataset), spectrum, account)


def convert_spectrum(path: str, options: Entry, spectrum: str, account: str) -> None:
    result = making.convert_spectrum(path, options)
    result.account["original_axes"] = original_axes(path, options)
    _store(result, spectrum, account)


def _store(result: gathering.Gathered, spectrum: str, account: str) -> None:
    result.spectrum.write(spectrum)
    write_account(account, result.account)

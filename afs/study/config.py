"""Read a study's config once, into its analyses. This is the one place that lists them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from afs.errors import InputError
from afs.files.documents import check_version, read_yaml
from afs.study.analyses.ancestry import Ancestry, AncestryKeys, EstimatedSpread, WidestSpread
from afs.study.analyses.answer import Answer
from afs.study.analyses.assessment.analysis import Assessment, AssessmentKeys
from afs.study.analyses.bootstrap import BootstrapKeys, Conventional, Parametric
from afs.study.analyses.choice import fit_or_choice
from afs.study.analyses.comparison import RankedFits
from afs.study.analyses.data.analysis import Data
from afs.study.analyses.data.settings import ORIGINS, DataSettings
from afs.study.analyses.dfe import Adaptation, DfeSettings
from afs.study.analyses.gallery import Gallery, GallerySettings
from afs.study.analyses.ld import Ld, LdKeys
from afs.study.analyses.nested import Nested, NestedSettings
from afs.study.analyses.overview import Overview, OverviewSettings
from afs.study.analyses.profile import ProfileKeys, Profiling
from afs.study.analyses.published import Published, published_entries
from afs.study.analyses.recombination import Recombination
from afs.study.analyses.scan import Scan, ScanSettings
from afs.study.analyses.selection.analysis import Selection
from afs.study.analyses.selection.jobs import SelectionSettings
from afs.study.analyses.simulations import Simulations
from afs.study.layout import DEFAULT_CONFIG
from afs.study.settings import Wanted, validated
from afs.study.sources import Finder, Sources
from afs.study.study import General, Places, Study, blame, require_name

FORMAT_VERSION = 1
MODEL_KEYS = ("model", "compare", "search")  # a fit has one of these


class FitEntry(AssessmentKeys, BootstrapKeys, ProfileKeys, LdKeys, AncestryKeys):
    """A fit, and the stages that follow it."""


class Config(General):
    """The settings of a study.

    Attributes:
        data: The data sets.
        fits: The models to fit or to find, and what to do with each.
        tests: Tests of one fit against a fuller one.
        selection: Spectra under a distribution of fitness effects.
        dfe: Estimates of fitness effects and of α, as by `afs dfe`.
        scans: Scans for sweeps and barriers, as by `afs scan`.
        overviews: Lettered figures that each sum up one fit.
        galleries: Figures of a model's spectra at several values.
        published: A YAML file of published results, to set beside the study's own.
    """

    data: Annotated[list[DataSettings], Field(min_length=1), Wanted("a list of data sets")]
    fits: Annotated[list[FitEntry], Wanted("a list of fits")]
    tests: Annotated[list[NestedSettings], Wanted("a list of tests")] = []
    selection: Annotated[list[SelectionSettings], Wanted("a list of analyses")] = []
    dfe: Annotated[list[DfeSettings], Wanted("a list of analyses")] = []
    scans: Annotated[list[ScanSettings], Wanted("a list of scans")] = []
    overviews: Annotated[list[OverviewSettings], Wanted("a list of figures")] = []
    galleries: Annotated[list[GallerySettings], Wanted("a list of figures")] = []
    published: Annotated[str, Wanted("a YAML file of published figures")] | None = None


def _add_analyses(study: Study, config: Config) -> None:
    """In the order in which they build on one another, and in which the methods tell of them."""
    study.add("data", config.data, Data, Recombination)
    study.add(
        "fits",
        config.fits,
        *(fit_or_choice, Simulations, Assessment, Conventional, Parametric, Profiling, Ld),
        *(Ancestry, EstimatedSpread, WidestSpread),
    )
    study.add("data", config.data, RankedFits, Answer)
    study.add("tests", config.tests, Nested)
    study.add("selection", config.selection, Selection)
    study.add("dfe", config.dfe, Adaptation)
    study.add("scans", config.scans, Scan)
    study.add("overviews", config.overviews, Overview)
    study.add("galleries", config.galleries, Gallery)
    study.add("published", published_entries(study, config.published), Published)


def load_study(paths: Sequence[str | Path] | None, overrides: Mapping[str, object]) -> Study:
    """Later files, and then `overrides`, replace whole top-level keys of earlier ones.

    With None for `paths`, `overrides` is the whole config.
    """
    paths = [] if paths is None else paths or [DEFAULT_CONFIG]
    source = str(paths[-1]) if paths else "the module's config"
    document: dict[str, Any] = {}
    for path in paths:
        if not Path(path).exists():
            raise InputError(f"there is no {path} here. Start a study with `afs init .`.")
        if not isinstance(content := read_yaml(path), dict):
            raise InputError(f"{path} holds no settings. See the file that `afs init` writes.")
        document |= content
    document |= overrides

    general = {key: value for key, value in document.items() if key in Places.model_fields}
    places = validated(Places, general, source)
    check_version(places.format_version, FORMAT_VERSION, source)
    folder = Path(paths[0]).parent if paths else Path()
    folder = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
    finder = Finder(places.data_dir, folder)
    if places.downloads:
        with blame(source, "downloads"):
            path = finder.one(places.downloads)
        finder = Finder(places.data_dir, folder, validated(Sources, read_yaml(path), path))

    with blame(source):
        document |= {k: _with_likes(document[k], k) for k in ("data", "fits") if document.get(k)}
    config = validated(Config, document, source, finder)
    study = Study(source, config, finder)
    _add_analyses(study, config)
    return study


def _with_likes(entries: object, section: str) -> list[object]:
    """Each entry, with the keys that it does not set taken from the earlier one that it is like."""
    done: list[object] = []
    for entry in entries if isinstance(entries, list) else [entries]:
        if isinstance(entry, dict):
            known = (FitEntry if section == "fits" else DataSettings).model_fields
            entry = {k: v for k, v in entry.items() if v is not None or k not in known}
            if "like" in entry:
                earlier = {str(e.get("name")): e for e in done if isinstance(e, dict)}
                with blame(f"{section}[{entry.get('name', len(done) + 1)}].like"):
                    require_name(like := str(entry["like"]), earlier, "earlier entry")
                own = ["name", "like"] + (["title"] if section == "fits" else [])
                if entry.keys() & set(ORIGINS):
                    own += ORIGINS
                    del entry["like"]  # which would otherwise share the other's simulated files
                if entry.keys() & set(MODEL_KEYS):
                    own += MODEL_KEYS
                entry = {k: v for k, v in earlier[like].items() if k not in own} | entry
            if section == "fits":
                way = next((key for key in MODEL_KEYS if entry.get(key)), "fit")
                entry = {"name": Path(str(entry.get("model", way))).name.split(".")[0]} | entry
        done.append(entry)
    return done

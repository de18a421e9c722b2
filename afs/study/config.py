"""Read a study's config into checked entries whose files are found and whose defaults are set."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from afs.errors import AfsError, InputError
from afs.files.documents import check_version, read_yaml
from afs.study.data import ORIGINS, Data, Entry, resolve_data
from afs.study.layout import Layout
from afs.study.location import DEFAULT_CONFIG
from afs.study.schema import Schema, suggest
from afs.study.sources import Finder
from afs.study.wording import in_config_terms

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Study:
    source: str  # the config file, for messages
    settings: Entry  # the whole config, loosened and checked
    layout: Layout
    finder: Finder
    data: dict[str, Data]
    fits: dict[str, Entry]
    tests: dict[str, Entry]
    selection: dict[str, Entry]
    overviews: dict[str, Entry]
    galleries: dict[str, Entry]
    published: Entry | None

    def data_of(self, name: str) -> Data:
        """The data behind a fit, a test or an analysis of selection."""
        if name in self.tests:
            name = self.tests[name]["simple"]
        elif name in self.selection:
            name = self.selection[name]["fit"]
        return self.data[self.fits[name]["data"]]


@contextmanager
def blame(*place: str) -> Iterator[None]:
    """Put the file and the key before the message of any mistake."""
    try:
        yield
    except AfsError as error:
        raise InputError(": ".join([*place, in_config_terms(str(error))])) from None


def require_name(name: str, known: Mapping[str, Any], what: str) -> None:
    if name not in known:
        raise InputError(f"there is no {what} named `{name}`. {suggest(name, known)}")


def load_study(paths: Sequence[str | Path] | None = (), overrides: Entry | None = None) -> Study:
    """Later files, and then `overrides`, replace whole top-level keys of earlier ones.

    With None for `paths`, `overrides` is the whole config.
    """
    paths = [] if paths is None else paths or [DEFAULT_CONFIG]
    source = str(paths[-1]) if paths else "the module's config"
    document: Entry = {}
    for path in paths:
        if not Path(path).exists():
            raise InputError(f"there is no {path} here. Start a study with `afs init .`.")
        if not isinstance(content := read_yaml(path), dict):
            raise InputError(f"{path} holds no settings. See the file that `afs init` writes.")
        document |= content
    schema = Schema()
    settings = schema.loosen(document | (overrides or {}))
    check_version(settings["format_version"], FORMAT_VERSION, source)
    with blame(source):
        for key in filter(settings.__contains__, ("data", "fits")):
            settings[key] = _with_likes(settings[key], key)
    schema.check(settings, source)

    folder = Path(paths[0]).parent if paths else Path()
    folder = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
    finder = Finder(settings["data_dir"], folder)
    catalogue = _included(settings, "downloads", "sources", schema, finder, source)
    finder = Finder(settings["data_dir"], folder, catalogue or ())
    published = _included(settings, "published", "published", schema, finder, source)
    layout = Layout(str(Path(settings["output"]).expanduser()))

    def section(key: str, resolve: Any = dict) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for entry in settings[key]:
            with blame(source, f"{key}[{entry['name']}]"):
                if entry["name"].lower() in map(str.lower, entries):
                    raise InputError("this name is used twice. Give each entry its own `name`.")
                entries[entry["name"]] = resolve(
                    entry if key == "data" else {"title": entry["name"]} | entry
                )
        return entries

    data = section("data", lambda entry: resolve_data(entry, settings, finder, layout))
    return Study(
        source,
        settings,
        layout,
        finder,
        data,
        fits=section("fits", lambda entry: _resolve_fit(entry, settings, data, finder)),
        tests=section("tests", lambda entry: {"replicates": settings["replicates"]} | entry),
        selection=section("selection"),
        overviews=section("overviews"),
        galleries=section("galleries", lambda e: e | {"model": finder.model(e["model"])}),
        published=published,
    )


def _with_likes(entries: list[Any], section: str) -> list[Any]:
    """Each entry, with the keys that it does not set taken from the earlier one that it is like."""
    done: list[Any] = []
    for entry in entries:
        if isinstance(entry, dict):
            if "like" in entry:
                earlier = {str(e.get("name")): e for e in done if isinstance(e, dict)}
                with blame(f"{section}[{entry.get('name', len(done) + 1)}].like"):
                    require_name(str(entry["like"]), earlier, "earlier entry")
                own = ["name"] + (["title"] if section == "fits" else [])
                own += ORIGINS if entry.keys() & set(ORIGINS) else []
                entry = {k: v for k, v in earlier[entry["like"]].items() if k not in own} | entry
            if section == "fits" and "model" in entry:
                entry = {"name": Path(str(entry["model"])).name.split(".")[0]} | entry
        done.append(entry)
    return done


def _included(
    settings: Entry, key: str, part: str, schema: Schema, finder: Finder, source: str
) -> Any:
    if key not in settings:
        return None
    with blame(source, key):
        path = finder.one(settings[key])
    document = schema.loosen(read_yaml(path), part)
    schema.check(document, path, part)
    return document


def _resolve_fit(entry: Entry, settings: Entry, data: Mapping[str, Data], finder: Finder) -> Entry:
    if "data" not in entry and len(data) > 1:
        raise InputError(f"add `data`, to say which to fit: {', '.join(data)}.")
    if "effort" in entry and "starts" in entry:
        raise InputError("`effort` is for the global search, which `starts` replaces. Give one.")
    shared = ["replicates"] if "effort" in entry else ["replicates", "starts"]
    defaults: Entry = {key: settings[key] for key in shared if key in settings}
    entry = {"data": next(iter(data)), "figures": True, **defaults} | entry
    require_name(entry["data"], data, "data set")
    entry["model"] = finder.model(entry["model"])
    return entry | ({"options": finder.one(entry["options"])} if "options" in entry else {})

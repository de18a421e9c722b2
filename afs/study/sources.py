"""Turn the files that a config names into the paths that jobs depend on."""

import fnmatch
import glob
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self
from urllib.parse import unquote, urlsplit

from pydantic import Field, model_validator
from pydantic_core import core_schema

from afs.errors import InputError
from afs.files.sources import download
from afs.models.families import families, generated
from afs.models.loading import builtin_models
from afs.study.contents import is_outdated_download, note_download
from afs.study.job import Job
from afs.study.settings import Settings, Text, Wanted

_INDEX_SUFFIXES = (".tbi", ".csi", ".fai", ".gzi")
_CHECKSUM = "the 64 digits that sha256sum prints"


class Pinned(Settings):
    """A file with a checksum, and perhaps an address to download it from.

    Attributes:
        path: Where the file is, or where it is to be downloaded to under `data_dir`.
        url: The address to download it from, if it is not there.
        sha256: Its checksum, which a `url` needs.
    """

    path: Text | None = None
    url: Text | None = None
    sha256: Annotated[str, Field(pattern="^[0-9a-fA-F]{64}$"), Wanted(_CHECKSUM)] | None = None

    @model_validator(mode="after")
    def _check_checksum(self) -> Self:
        if self.url and not self.sha256:
            raise InputError(f"the key `sha256` is missing. Add it, with {_CHECKSUM}.")
        return self


Source = Annotated[
    Annotated[str, Field(min_length=1)] | Pinned, Wanted("a path, or {url: ..., sha256: ...}")
]
Sources = Annotated[list[Source], Wanted("a list of paths or sources")]


class Finder:
    """Looks under `data_dir`, then in the working folder, then beside the config.

    Every path that it returns is noted in `found`, and any checksum that the config gives it in
    `pins`. A source that is in none of those folders has its URL in `downloads`, by its path to be.
    """

    def __init__(self, data_dir: str, config_dir: Path, catalogue: Iterable[Source] = ()) -> None:
        self._folders = list(dict.fromkeys([Path(data_dir).expanduser(), Path(), config_dir]))
        self._config_dir = config_dir
        self._catalogue = {_path_of(source): source for source in catalogue}
        self.found: set[str] = set()
        self.pins: dict[str, str] = {}
        self.downloads: dict[str, str] = {}

    def one(self, source: Source) -> str:
        if isinstance(source, str):
            source = self._catalogue.get(source, source)
        name = Path(_path_of(source)).expanduser()
        if "{" in str(name) or "}" in str(name):
            raise InputError(f"Snakemake takes the braces in {name} for a wildcard. Rename it.")
        url, pin = (None, "") if isinstance(source, str) else (source.url, source.sha256 or "")
        pin = pin.lower()
        for path in (str(folder / name) for folder in self._folders):
            if Path(path).is_file() and not (url and is_outdated_download(path, pin)):
                return self._note(path, pin)
        if not url:
            looked = ", ".join(dict.fromkeys(str(folder / name) for folder in self._folders))
            raise InputError(f"there is no file at {looked}. Correct its path, or data_dir.")
        target = str(self._folders[0] / name)
        self.downloads[target] = url
        return self._note(target, pin)

    def all(self, sources: Sequence[Source]) -> list[str]:
        """A path that names no file may be a pattern, such as `chr*.vcf.gz`."""
        expanded = (each for source in sources for each in self._expand(source))
        return list(dict.fromkeys(map(self.one, expanded)))

    def model(self, name: str) -> str:
        return self._note(str(builtin_models().get(name) or self._model_file(name)))

    def script(self, name: str) -> str:
        """Code is never downloaded, or taken from among the data."""
        if not (path := self._config_dir / name).is_file():
            raise InputError(
                f"there is no script at {path}. Give its path from the config's folder."
            )
        return self._note(str(path))

    def _note(self, path: str, pin: str = "") -> str:
        self.found.add(path)
        if pin:
            self.pins[path] = pin
        return path

    def _model_file(self, name: str) -> str:
        try:
            return self.one(name)
        except InputError as error:
            raise InputError(
                f"{error} The built-in models are: {', '.join(builtin_models())}."
            ) from None

    def _expand(self, source: Source) -> Sequence[Source]:
        if not isinstance(source, str) or any((f / source).is_file() for f in self._folders):
            return [source]
        if listed := fnmatch.filter(self._catalogue, source):
            return sorted(listed)
        pattern = str(Path(source).expanduser())
        for folder in self._folders:
            if found := glob.glob(pattern, root_dir=folder):  # noqa: PTH207 (it may be absolute)
                return sorted(path for path in found if not path.endswith(_INDEX_SUFFIXES))
        return [source]


@dataclass(frozen=True)
class Located:
    """Annotates a value that is a file, or a list of files, so that no input goes unseen.

    Validated with a Finder as its context, it is found by `find`; with a mapping, it is moved to
    where that says. Serialized with a list as its context, it is added to that list.
    """

    find: Callable[[Finder, Any], Any] = Finder.one
    written_as: Any = None  # what the config holds, if that is not the annotated type
    is_file: Callable[[Any], bool] = bool

    def __get_pydantic_core_schema__(self, kind: Any, schema_of: Any) -> Any:
        given = schema_of.generate_schema(self.written_as) if self.written_as else schema_of(kind)
        noting = core_schema.plain_serializer_function_ser_schema(self._note, info_arg=True)
        return core_schema.with_info_after_validator_function(
            self._locate, given, serialization=noting
        )

    def _locate(self, value: Any, info: core_schema.ValidationInfo) -> Any:
        places = info.context
        if places is None or not self.is_file(value):
            return value
        if not isinstance(places, Mapping):
            return self.find(places, value)
        return [places[path] for path in value] if isinstance(value, list) else places[value]

    def _note(self, value: Any, info: core_schema.SerializationInfo) -> Any:
        if info.context is not None and self.is_file(value):
            info.context.extend(value if isinstance(value, list) else [value])
        return value


Input = Annotated[str, Located()]
File = Annotated[str, Located(Finder.one, Source)]
Files = Annotated[list[str], Located(Finder.all, Sources)]
ModelFile = Annotated[
    Text, Located(Finder.model, is_file=lambda name: name not in families() and not generated(name))
]


def _path_of(source: Source) -> str:
    if isinstance(source, str):
        return source
    path = source.path or Path(unquote(urlsplit(source.url or "").path)).name
    if not path:
        raise InputError("a source needs a path, or a URL that ends in a file name.")
    return path


class Download(Job):
    url: str
    sha256: str

    def run(self, target: str) -> None:
        download(self.url, self.sha256, target)
        note_download(target, self.sha256)

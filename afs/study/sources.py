"""Turn the files that a config names into the paths that jobs depend on."""

import fnmatch
import glob
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from urllib.parse import unquote, urlsplit

from afs.errors import InputError
from afs.models.loading import builtin_models
from afs.study.contents import is_outdated_download

_INDEX_SUFFIXES = (".tbi", ".csi", ".fai", ".gzi")

Source = str | Mapping[str, str]


class Finder:
    """Looks under `data_dir`, then in the working folder, then beside the config.

    Every path that it returns is noted in `found`. A source with a URL that is in none of those
    folders is noted in `downloads`, by its path to be; one that is there already, in `checksums`.
    """

    def __init__(self, data_dir: str, config_dir: Path, catalogue: Iterable[Source] = ()) -> None:
        self._folders = list(dict.fromkeys([Path(data_dir).expanduser(), Path(), config_dir]))
        self._catalogue = {_path_of(source): source for source in catalogue}
        self.found: set[str] = set()
        self.checksums: dict[str, str] = {}
        self.downloads: dict[str, Mapping[str, str]] = {}

    def one(self, source: Source) -> str:
        if isinstance(source, str):
            source = self._catalogue.get(source, source)
        name = Path(_path_of(source)).expanduser()
        if "{" in str(name) or "}" in str(name):
            raise InputError(f"Snakemake takes the braces in {name} for a wildcard. Rename it.")
        remote = {} if isinstance(source, str) else source
        pin = remote.get("sha256", "").lower()
        for path in (str(folder / name) for folder in self._folders):
            if Path(path).is_file() and not ("url" in remote and is_outdated_download(path, pin)):
                if pin:
                    self.checksums[path] = pin
                return self._note(path)
        if "url" not in remote:
            looked = ", ".join(dict.fromkeys(str(folder / name) for folder in self._folders))
            raise InputError(f"there is no file at {looked}. Correct its path, or data_dir.")
        target = str(self._folders[0] / name)
        self.downloads[target] = {"url": remote["url"], "sha256": pin}
        return self._note(target)

    def pin(self, path: str) -> str | None:
        """The checksum that the config gives, which is the same before and after a download."""
        return self.downloads.get(path, {}).get("sha256") or self.checksums.get(path)

    def all(self, sources: Sequence[Source]) -> list[str]:
        """A path that names no file may be a pattern, such as `chr*.vcf.gz`."""
        expanded = (each for source in sources for each in self._expand(source))
        return list(dict.fromkeys(map(self.one, expanded)))

    def model(self, name: str) -> str:
        return self._note(str(builtin_models().get(name) or self._model_file(name)))

    def _note(self, path: str) -> str:
        self.found.add(path)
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


def _path_of(source: Source) -> str:
    if isinstance(source, str):
        return source
    path = source.get("path") or Path(unquote(urlsplit(source.get("url", "")).path)).name
    if not path:
        raise InputError("a source needs a path, or a URL that ends in a file name.")
    return path

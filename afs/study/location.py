"""Where the Snakefile, its template and its profiles are."""

from pathlib import Path

DEFAULT_CONFIG = "config.yaml"


def workflow_root() -> Path:
    """The copy inside an installed package, or else the checkout that the package runs from."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "_workflow"
    return installed if installed.is_dir() else package.parent

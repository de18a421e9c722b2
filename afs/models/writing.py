"""A model as the text of a model file."""

import io
import json
from typing import Any

from afs.models.model import Model

_DIGITS = 7
_FIRST = ("format_version", "description", "time_units", "generation_time", "populations")


def model_text(model: Model) -> str:
    """YAML with a line for each parameter, epoch, migration and class, and without defaults."""
    from ruamel.yaml import YAML

    document = {key: value for key, value in model.to_dict().items() if value}
    document["parameters"] = {
        name: {key: _rounded(value) for key, value in entry.items() if value or key == "start"}
        for name, entry in document.get("parameters", {}).items()
    }
    ordered = {key: document[key] for key in (*_FIRST, *document) if key in document}
    writer, text = YAML(), io.StringIO()
    writer.width = 1000
    writer.indent(mapping=2, sequence=4, offset=2)
    # Through JSON, so that no two places share an object, which YAML would write as an alias.
    writer.dump(_styled(json.loads(json.dumps(ordered)), "", 0), text)
    return text.getvalue()


def _rounded(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_rounded, value))
    if not isinstance(value, float):
        return value
    number = float(f"{value:.{_DIGITS}g}")
    return int(number) if number.is_integer() else number


def _styled(node: Any, key: str, depth: int) -> Any:
    from ruamel.yaml.comments import CommentedMap, CommentedSeq

    styled: CommentedMap | CommentedSeq
    if isinstance(node, dict):
        styled = CommentedMap({k: _styled(item, k, depth + 1) for k, item in node.items()})
        inline = depth > 1 and "epochs" not in node
    elif isinstance(node, list):
        styled = CommentedSeq(_styled(item, key, depth + 1) for item in node)
        inline = not any(isinstance(item, dict) for item in node)
    else:
        return node
    if inline:
        styled.fa.set_flow_style()
    return styled

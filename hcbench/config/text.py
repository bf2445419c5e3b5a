"""Keeps text as it was typed. YAML and Hydra would read `1.10` as 1.1, and `007` as 7.

A value that is known to be text is put in quotes before either of them reads it. Its *place* is
the path of keys that leads to it, such as `("solver", "mine", "label")`.
"""

import inspect
import re
from collections.abc import Mapping
from enum import Enum

import yaml

from hcbench.config.spelling import GROUPS


class Text(Enum):
    """What `null` means in a place that holds text."""

    ALWAYS = "the word itself"
    OR_NULL = "no value"


Place = tuple[str, ...]
TextOptions = Mapping[Place, Text]

TEXT_KEYS = dict.fromkeys(("description", "results_dir", *GROUPS), Text.ALWAYS) | dict.fromkeys(
    ("name", "data_dir", "files", "format", "scheduler", "benchmark"), Text.OR_NULL
)
TEXT_KEYS_OF_ENTRIES = ("description", "base", "depends_on", "command")
# The words of an annotation that allows only text, such as `Sequence[str] | None`.
TEXT_TYPES = {"str", "Path", "PathLike"}
WRAPPERS = {"None", "Optional", "Union", "list", "List", "tuple", "Tuple", "Sequence", "Iterable"}
QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
MISREAD = re.compile(r"[-+]?(\.?\d[\w.+-]*|inf|nan|true|false|null)", re.IGNORECASE)


def text_at(place: Place, options: TextOptions) -> Text | None:
    """The kind of text that a place holds, or None if it may hold other values."""
    if len(place) == 1:
        return TEXT_KEYS.get(place[0])
    if len(place) == 3 and place[0] in GROUPS.values() and place[2] in TEXT_KEYS_OF_ENTRIES:
        return Text.OR_NULL
    return options.get(place)


def declared_text(parameter: inspect.Parameter) -> Text | None:
    """The kind of text that a parameter takes, by its annotation or else by its default."""
    annotation = parameter.annotation
    if annotation is parameter.empty:
        return Text.OR_NULL if isinstance(parameter.default, str) else None
    written = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    written = re.sub(rf"Literal\[(({QUOTED})(, )?)+\]", "str", written)
    words = {word.rpartition(".")[2] for word in re.findall(r"\w[\w.]*", written)}
    if not words & TEXT_TYPES or words - TEXT_TYPES - WRAPPERS:
        return None
    is_optional = parameter.default is None or words & {"None", "Optional"}
    return Text.OR_NULL if is_optional else Text.ALWAYS


def quoted_override(value: str, kind: Text) -> str:
    """The value of a `key=value`, with quotes round each item that Hydra would misread."""
    is_call = re.match(r"\w+\(", value)  # one of Hydra's functions, such as range(1,5)
    if is_call or (kind is Text.OR_NULL and value.lower() == "null"):
        return value

    def quoted(item: re.Match[str]) -> str:
        word = item[0].strip()
        return f"'{word}'" if MISREAD.fullmatch(word) else item[0]

    return re.sub(rf"\s*(?:{QUOTED})|[^,\[\]]+", quoted, value)


def quoted_yaml(node: yaml.Node, place: Place, options: TextOptions) -> yaml.Node:
    """A copy of the YAML node at `place`, with quotes round all the text in it."""
    if kind := text_at(place, options):
        is_blank = node.value == "" and place != ("description",)
        is_null = node.tag.endswith(":null") and (kind is Text.OR_NULL or is_blank)
        return node if is_null else _all_quoted(node)
    if not isinstance(node, yaml.MappingNode) or len(place) == 3:  # no text lies deeper
        return node
    pairs = [
        (key, quoted_yaml(value, place, options))
        if key.tag.endswith(":merge")  # YAML's `<<`, whose keys belong to this mapping
        else (_all_quoted(key), quoted_yaml(value, (*place, str(key.value)), options))
        for key, value in node.value
    ]
    return yaml.MappingNode(node.tag, pairs)


def _all_quoted(node: yaml.Node) -> yaml.Node:
    if isinstance(node, yaml.SequenceNode):
        return yaml.SequenceNode(node.tag, list(map(_all_quoted, node.value)))
    if isinstance(node, yaml.ScalarNode):
        return yaml.ScalarNode("tag:yaml.org,2002:str", node.value, style='"')
    return node

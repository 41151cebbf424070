"""YAML and JSON read as people mean them.

YAML 1.1 takes 8:00 for 480, 010 for 8 and `no` for false, and keeps the last of two equal keys. So
PyYAML only parses here; a value stays text unless it is a plain decimal number, and its field decides
what the text means.
"""

import contextlib
import json
import re
from typing import Any

import yaml

from cas_core.errors import InputError

MAX_VALUES = 200_000
MAX_DEPTH = 20
_NAMES = ("name", "days", "log", "rooms", "checks")  # text even where it looks like a number
_CHOICES = ("model", "booking", "goes", "distribution")  # in any letter case
_DECIMAL = re.compile(r"[-+]?\d{1,15}(\.\d*)?([eE][-+]?\d{1,3})?")
_CURLY = "\u201c\u201d\u201e\u2018\u2019"


def parse_yaml(text: str) -> Any:
    """The one document in `text`, as dictionaries, lists, text, numbers and None."""
    try:
        return _parse(text, tab_width=4)
    except _NotYaml as error:
        # Beside lines that start with spaces, a tab is as wide as the author's editor showed it.
        for width in (2, 8, 3, 1) if re.search(r"(?m)^ *\t", text) else ():
            with contextlib.suppress(_NotYaml):
                return _parse(text, width)
        lines = text.split("\n")
        tabbed = [line for line in error.lines if "\t" in "".join(lines[line - 1 : line]).rstrip()]
        hint = f"; line {tabbed[-1]} has a tab, which YAML does not allow: use spaces" if tabbed else ""
        raise InputError(f"{error}{hint}") from None


class _NotYaml(Exception):
    def __init__(self, message: str, lines: range) -> None:
        super().__init__(message)
        self.lines = lines


def _parse(text: str, tab_width: int) -> Any:
    # Word processors and web pages bring in no-break spaces; editors indent with tabs.
    edges = r"(?m)^[ \t\xa0]+|(?<![ \t\xa0])[ \t\xa0]+$"
    text = re.sub(edges, lambda match: match[0].replace("\xa0", " ").expandtabs(tab_width), text)
    text = re.sub(r"(?<=[:,-])[\t\xa0]+|[\t\xa0](?=#)", " ", text)
    try:
        if text.lstrip().startswith("{"):
            text = _json_as_yaml(text)
        documents = [node for node in yaml.compose_all(text, yaml.BaseLoader) if node.value]
        if len(documents) > 1:
            raise InputError(f"line {documents[1].start_mark.line + 1} starts a second document; keep one")
        return _Builder(text).build(documents[0], "", 0) if documents else None
    except RecursionError:
        raise InputError(f"the content is nested more than {MAX_DEPTH} levels deep") from None
    except yaml.MarkedYAMLError as error:
        marks = [mark.line + 1 for mark in (error.context_mark, error.problem_mark) if mark]
        where = f"line {marks[0]}" if marks[0] == marks[-1] else f"lines {marks[0]} to {marks[-1]}"
        raise _NotYaml(
            f"{where}: not valid YAML or JSON ({error.problem}); check the brackets, quotes and "
            "indentation, and put text with a ':' in quotes",
            range(max(marks[0] - 1, 1), marks[-1] + 1),
        ) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"line {line} holds a control character; save the file as plain text") from None


def _json_as_yaml(text: str) -> str:
    """Valid JSON, spelled so that YAML reads it alike: [1,2] has no decimal comma there."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            raise ValueError  # leaves the message, with its line, to the YAML reader
        return dict(pairs)

    try:
        return json.dumps(json.loads(text, object_pairs_hook=unique), ensure_ascii=False)
    except ValueError:
        return text


class _Builder:
    """Turns nodes into values, and counts them: a few aliases can stand for billions."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.values = 0

    def build(self, node: yaml.Node, key: str, depth: int) -> Any:
        self.values += 1
        if self.values > MAX_VALUES or depth > MAX_DEPTH:
            raise InputError(f"the content exceeds the limit of {MAX_VALUES:,} values in {MAX_DEPTH} levels")
        if isinstance(node, yaml.ScalarNode):
            return _scalar(node, key)
        if isinstance(node, yaml.SequenceNode):
            if key not in _NAMES:
                self._refuse_decimal_commas(node, key)
            return [self.build(item, key, depth + 1) for item in node.value]
        section: dict[str, Any] = {}
        for name, value in node.value:
            line = name.start_mark.line + 1
            if not isinstance(name, yaml.ScalarNode):
                raise InputError(f"line {line}: a key should be a plain word")
            word = name.value.strip().strip(_CURLY)
            if word in section:
                raise InputError(f"line {line}: the key '{word}' is given twice; keep one")
            if re.fullmatch(r"\d+ ?%?", word) and value.value == "":
                raise InputError(
                    f"line {line}: {key} has a decimal comma before '{word}'; inside brackets write a point"
                )
            section[word] = self.build(value, word, depth + 1)
        return section

    def _refuse_decimal_commas(self, node: yaml.SequenceNode, key: str) -> None:
        """[0,5, 1,5] is four numbers to YAML. The uneven spacing shows that two were meant."""
        if node.flow_style and all(isinstance(item, yaml.ScalarNode) for item in node.value):
            source = re.sub(r"#.*", "", self.text[node.start_mark.index : node.end_mark.index])
            tight = re.search(r"(?<![\d.,])(?<!\d[-/])(?<![^\W\d] )\d+,\d+(?![\d./-]|,\d| \w)", source)
            if tight and re.search(r"[,;] +\d", source) and not re.search("['\"]", source):
                raise InputError(
                    f"line {node.start_mark.line + 1}: {key} has '{tight[0]}', which could be one number or "
                    "two; inside brackets write a decimal point, and a space after each comma"
                )


def _scalar(node: yaml.ScalarNode, key: str) -> Any:
    text = node.value
    if re.search("[\ud800-\udfff]", text):
        raise InputError(
            f"line {node.start_mark.line + 1} has half of an escaped letter; write the letter itself"
        )
    if node.style:
        return text
    if text in ("", "~", "null", "Null", "NULL"):
        return None
    if len(text) > 1 and text[0] in _CURLY and text[-1] in _CURLY:
        return text[1:-1]
    if key in _CHOICES:
        return text.lower()
    if key not in _NAMES and (number := _DECIMAL.fullmatch(text)):
        return float(text) if number[1] or number[2] else int(text)
    return text

"""The grid file, and the self-contained tasks that it stands for."""

import ast
import contextlib
import hashlib
import itertools
import json
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import nbformat
from pydantic import field_validator

from cas_app.batch.digest import code_digest
from cas_app.examples import locate, suite_folder
from cas_app.files.clinic_file import clinic_files
from cas_app.files.source import Source
from cas_app.files.text import decode, naming, read_bytes
from cas_app.files.yaml_text import parse_yaml
from cas_core.errors import InputError
from cas_core.model.fields import Section, suggest
from cas_core.version import __version__

MAX_RUNS = 100_000
MAX_MEGABYTES = 500  # of a notebook or an input file, which travel in memory


class _Grid(Section):
    format: Any = 1
    notebook: str
    parameters: dict[str, Any] | None = None
    axes: dict[str, Any] | None = None

    @field_validator("format")
    @classmethod
    def _known_format(cls, value: Any) -> int:
        if str(value).strip() not in ("1", "1.0"):
            raise ValueError("this release reads grids of format 1")
        return 1


@dataclass(frozen=True)
class Input:
    """A file that a parameter names, first in `files`, and the rate table that it may point to."""

    files: dict[str, bytes]
    choice: str = ""
    """What follows the file's name in the parameter, such as "#Winter"."""

    @cached_property
    def digest(self) -> list[str]:
        return [hashlib.sha256(content).hexdigest() for content in self.files.values()]


@dataclass(frozen=True)
class Task:
    """All that one run needs, so that a worker reads none of the caller's files."""

    name: str
    """The notebook's name and a hash of everything that the results depend on."""
    notebook: str
    parameters: dict[str, Any]
    inputs: dict[str, Input]
    """By the text that names them in `parameters`."""
    other_texts: dict[str, str]
    """By their role, the texts that name no input, the notebook's defaults included."""
    shown: dict[str, Any]
    """The grid's parameters and the seed, for results.csv."""
    cells: str
    """A hash of the notebook's cells."""
    code: str
    """A hash of both packages' source."""
    version: str = __version__


def text_parameters(parameters: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each text in the parameters, after its role: the parameter's name, with the text if that holds more."""
    for name, value in parameters.items():
        for text in _texts(value):
            yield name if isinstance(value, str) else f"{name}: {text}", text


def map_text(value: Any, change: Callable[[str], Any]) -> Any:
    """`value` with `change` applied to each text in it, at any depth."""
    if isinstance(value, dict):
        return {key: map_text(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [map_text(item, change) for item in value]
    return change(value) if isinstance(value, str) else value


def read_grid(path: Path, outputs: Mapping[str, Collection[str]] | None = None) -> tuple[Path, list[Task]]:
    """The grid's notebook, and a task per combination. Every name is checked here, before anything runs.

    `outputs` has, by `Task.cells`, the roles of the parameters whose files that notebook was seen to write.
    """
    with naming(path):
        fields = parse_yaml(decode(read_bytes(path, 1)))
        if not isinstance(fields, dict):
            raise InputError("this is not a grid file; it should hold 'notebook:' and 'axes:'")
        grid = _Grid.from_dict(fields)
        source = _find_notebook(grid.notebook, path.parent)
        with naming(grid.notebook):
            notebook, defaults = _read_notebook(source)
        combinations = _combinations(grid, defaults)
        text, stem = nbformat.writes(notebook), re.sub(r"[^\w-]", "_", source.stem)[:60]
        cells = hashlib.sha256(json.dumps([cell.source for cell in notebook.cells]).encode()).hexdigest()
        code, written = code_digest(), (outputs or {}).get(cells, ())

        @cache
        def input_for(name: str) -> Input | None:
            folders = path.parent, source.parent, Path(), source.parent.parent
            with naming(name):
                for choice in ("", *(Source.parse(name, folder).choice for folder in folders)):
                    if file := _find_file(name.removesuffix(choice), *folders):
                        return Input(_read_input(file), choice)
            return None

        def inputs_of(parameters: dict[str, Any]) -> dict[str, Input]:
            names = (name for role, name in text_parameters(parameters) if role not in written)
            return {name: found for name in names if (found := input_for(name))}

        tasks = []
        for given in combinations:
            # A file that the notebook reads by default is an input too.
            parameters = {key: value for key, value in defaults.items() if inputs_of({key: value})} | given
            inputs = inputs_of(parameters)
            digests = {name: found.digest for name, found in inputs.items()}
            key = json.dumps([__version__, code, cells, parameters, digests], sort_keys=True, default=repr)
            name = f"{stem}-{hashlib.sha256(key.encode()).hexdigest()[:12]}"
            shown = given | {"seed": given.get("seed", defaults.get("seed"))}
            others = {role: name for role, name in text_parameters(defaults | given) if name not in inputs}
            tasks.append(Task(name, text, parameters, inputs, others, shown, cells, code))
    return source, tasks


def _texts(value: Any) -> list[str]:
    found: list[str] = []
    map_text(value, found.append)
    return found


def _find_file(name: str, *folders: Path) -> Path | None:
    with contextlib.suppress(OSError, ValueError):  # most text cannot even be a file's name
        relative = name.replace("\\", "/")  # a grid written on Windows
        for file in (*(folder / relative for folder in folders), locate(relative)):
            if file.is_file():
                return file
    return None


def _find_notebook(name: str, folder: Path) -> Path:
    shipped = suite_folder() / "notebooks"
    if file := _find_file(name, folder, shipped) or _find_file(f"{name}.ipynb", folder, shipped):
        return file.resolve()
    known = [file.name for place in (folder, shipped) for file in sorted(place.glob("*.ipynb"))]
    raise InputError(
        f"notebook is '{name}', which is neither a file relative to the grid nor a shipped notebook; "
        + suggest(Path(name).name, known)
    )


def _read_notebook(path: Path) -> tuple[nbformat.NotebookNode, dict[str, Any]]:
    """The notebook without its outputs and "essay" cells, and its parameters with their defaults."""
    text = decode(read_bytes(path, MAX_MEGABYTES))
    try:
        notebook = nbformat.reads(text, as_version=4)
    except (ValueError, AttributeError, TypeError, nbformat.ValidationError):
        raise InputError("this is not a Jupyter notebook") from None
    notebook.metadata.pop("widgets", None)
    notebook.cells = [cell for cell in notebook.cells if "essay" not in cell.metadata.get("tags", [])]
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell in code:
        cell.update(outputs=[], execution_count=None)
    source = next((cell.source for cell in code if "parameters" in cell.metadata.get("tags", [])), "")
    try:
        statements = ast.parse(re.sub(r"(?m)^[%!].*", "", source)).body
    except SyntaxError as error:
        raise InputError(f"line {error.lineno} of the parameters cell is not Python: {error.msg}") from None
    defaults: dict[str, Any] = {}
    for line in statements:
        if isinstance(line, ast.Assign | ast.AnnAssign) and line.value:
            for target in line.targets if isinstance(line, ast.Assign) else [line.target]:
                defaults |= {node.id: None for node in ast.walk(target) if isinstance(node, ast.Name)}
                if isinstance(target, ast.Name):
                    with contextlib.suppress(ValueError, TypeError):
                        defaults[target.id] = ast.literal_eval(line.value)
    return notebook, defaults


def _combinations(grid: _Grid, defaults: dict[str, Any]) -> list[dict[str, Any]]:
    fixed, axes = dict(grid.parameters or {}), dict(grid.axes or {})
    for section, names in (("parameters", fixed), ("axes", axes)):
        for name, value in names.items():
            if name not in defaults:
                hint = suggest(name, defaults) if defaults else "set it in a cell tagged 'parameters'"
                raise InputError(f"{section} has '{name}', which is no parameter of {grid.notebook}; {hint}")
            names[name] = _like(name, defaults[name], value)
    for name, values in axes.items():
        if name in fixed:
            raise InputError(f"'{name}' is under both parameters and axes; keep one")
        if not isinstance(values, list) or not values:
            raise InputError(f"axes.{name} is {values!r}, but should be a list of values such as [1, 2]")
    if (runs := math.prod(map(len, axes.values()))) > MAX_RUNS:
        raise InputError(f"the axes make {runs:,} runs, and the limit is {MAX_RUNS:,}")
    for name, values in axes.items():
        seen = set()
        for value in (json.dumps(value, sort_keys=True) for value in values):
            if value in seen:
                raise InputError(f"axes.{name} has {value} twice; keep one")
            seen.add(value)
    return [dict(zip(axes, values, strict=True)) | fixed for values in itertools.product(*axes.values())]


def _like(name: str, default: Any, value: Any) -> Any:
    """The YAML reader leaves `no` or `.5` as text for the field to judge. Here the default is the judge."""
    while isinstance(default, list | tuple) and default:
        default = default[0]

    def read(text: str) -> Any:
        word = text.strip().lower()
        if isinstance(default, bool):
            if word not in ("true", "yes", "on", "false", "no", "off"):
                raise InputError(f"{name} has '{text}', but should be true or false")
            return word in ("true", "yes", "on")
        if isinstance(default, int | float) and re.fullmatch(r"[-+]?(\d+|\d*\.\d+)", word):
            return float(word) if "." in word else int(word)
        return {"true": True, "false": False}.get(word, text)

    return value if isinstance(default, str) else map_text(value, read)


def _read_input(path: Path) -> dict[str, bytes]:
    if path.suffix.lower() in (".yaml", ".yml", ".json"):
        return clinic_files(path, MAX_MEGABYTES)
    return {path.name: read_bytes(path, MAX_MEGABYTES)}

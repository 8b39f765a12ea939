"""Catalog files: intake's version 1 YAML, read as data.

intake would import the modules that a catalog names and run its Jinja templates. So it never sees the
text. This module accepts our two drivers and one placeholder, {{ CATALOG_DIR }}, and fills that in itself.
"""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import yaml

from cubeservice.catalog import locations
from cubeservice.catalog.description import tidy_metadata
from cubeservice.catalog.names import check_name
from cubeservice.errors import CatalogError, LimitError, suggestion

FORMAT = 1
MAX_BYTES = 8 * 2**20
MAX_NODES = 500_000
MAX_NESTING = 30

CATALOG_DIR = "{{ CATALOG_DIR }}"
CUBE_DRIVER = "cubeservice_cube"
DERIVED_DRIVER = "cubeservice_derived"

_DRIVERS = {
    CUBE_DRIVER: CUBE_DRIVER,
    DERIVED_DRIVER: DERIVED_DRIVER,
    "cubeservice.catalog.drivers.CubeSource": CUBE_DRIVER,
    "cubeservice.catalog.drivers.DerivedSource": DERIVED_DRIVER,
}
_ARGUMENTS: dict[str, dict[str, Any]] = {
    CUBE_DRIVER: {
        "urlpath": (str, list),
        "downloads": dict,
        "reference_earth": str,
        "hints": dict,
        "storage_options": dict,
    },
    DERIVED_DRIVER: {"source": str, "product": str, "parameters": dict},
}

_PLACEHOLDER = re.compile(r"^\{\{\s*CATALOG_DIR\s*\}\}/*")
_TEMPLATE_BRACE = re.compile(r"\{(?=[{%#])")
_LITERAL_BRACE = "{{ '{' }}"


@dataclass(frozen=True)
class Record:
    """One entry of a catalog file."""

    name: str
    driver: str
    args: dict[str, Any]
    metadata: dict[str, Any]
    description: str = ""


@dataclass
class Document:
    """The usable entries of a catalog file, and what is wrong with each of the others."""

    records: list[Record] = field(default_factory=list)
    problems: dict[str, str] = field(default_factory=dict)


def parse(content: bytes, folder: str) -> Document:
    """Read the catalog file that lies in `folder`. A bad entry is set aside; a bad file is an error."""
    document = Document()
    for name, entry in _sources(_load(content)).items():
        try:
            document.records.append(_record(check_name(str(name)), entry, folder))
        except CatalogError as error:
            document.problems[str(name)] = str(error)
    return document


def dump(records: Iterable[Record]) -> str:
    """The text of a catalog file that plain intake opens too."""
    sources = {
        record.name: {
            "driver": record.driver,
            "description": record.description or record.metadata.get("title", ""),
            "args": record.args,
            # intake renders metadata as templates, and a title comes from anybody's file.
            "metadata": _map_text(record.metadata, lambda text: _TEMPLATE_BRACE.sub(_LITERAL_BRACE, text)),
        }
        for record in records
    }
    content = {"metadata": {"version": 1, "cubeservice_catalog": FORMAT}, "sources": sources}
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_on_one_line(self, items: list[Any]) -> yaml.Node:
        return self.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=True)


_Dumper.add_representer(list, _Dumper.represent_on_one_line)

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def _load(content: bytes) -> Any:
    if len(content) > MAX_BYTES:
        raise LimitError(f"It is larger than {MAX_BYTES // 2**20} MB, the limit for a catalog. Split it.")
    try:
        _check_size(yaml.parse(content, _Loader))
        return yaml.load(content, _Loader)
    except LimitError:
        raise
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f" at line {mark.line + 1}" if mark else ""
        cause = getattr(error, "problem", None) or "it is not text in UTF-8 or UTF-16"
        raise CatalogError(f"It is not plain YAML{where}: {cause}.") from None


def _check_size(events: Iterable[yaml.Event]) -> None:
    """Count the nodes with aliases expanded, before any is built: a few lines can stand for billions."""
    count = 0
    sizes: dict[str | None, int] = {}
    open_collections: list[tuple[str | None, int]] = []
    for event in events:
        if isinstance(event, yaml.CollectionStartEvent):
            open_collections.append((event.anchor, count))
            sizes[event.anchor] = MAX_NODES  # an alias to a collection that is still open is a loop
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = open_collections.pop()
            sizes[anchor] = count - start
        elif isinstance(event, yaml.ScalarEvent):
            sizes[event.anchor] = 1 + len(event.value) // 100
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if count > MAX_NODES or len(open_collections) > MAX_NESTING:
            raise LimitError(
                f"It expands to over {MAX_NODES:,} values or {MAX_NESTING} levels, the limits for a catalog."
            )


def _sources(content: Any) -> Mapping[Any, Any]:
    if not isinstance(content, dict) or not isinstance(content.get("sources"), dict):
        raise CatalogError('It is not an intake version 1 catalog, which lists its entries under "sources".')
    if "plugins" in content:
        raise CatalogError('It asks to import modules, and a catalog is only data. Remove its "plugins".')
    metadata = content.get("metadata")
    written_in = metadata.get("cubeservice_catalog", FORMAT) if isinstance(metadata, dict) else FORMAT
    if written_in != FORMAT:
        raise CatalogError(
            f"It has catalog format {ascii(written_in)[:20]}, and this version reads format {FORMAT}. "
            "Run: pip install --upgrade cubeservice"
        )
    return content["sources"]


def _record(name: str, entry: Any, folder: str) -> Record:
    if not isinstance(entry, dict):
        raise CatalogError("It must be a mapping with a driver and args.")
    driver = _DRIVERS.get(str(entry.get("driver")))
    if driver is None:
        raise CatalogError(
            f"Its driver {ascii(entry.get('driver'))[:60]} is not {CUBE_DRIVER} or {DERIVED_DRIVER}, "
            "and no other is imported. If you trust the catalog, use intake.open_catalog."
        )
    if entry.get("parameters"):
        raise CatalogError('It declares template parameters. Put plain values under "args: parameters".')
    args, metadata = _plain_mapping(entry, "args"), _plain_mapping(entry, "metadata")
    _check_arguments(args, driver)
    if "urlpath" in args:
        args["urlpath"] = _resolve_urlpath(args["urlpath"], folder)
    _map_text({key: value for key, value in args.items() if key != "urlpath"}, _refuse_template)
    description = str(entry.get("description") or "")
    metadata = _map_text(metadata, lambda text: text.replace(_LITERAL_BRACE, "{"))
    return Record(name, driver, args, tidy_metadata({"title": description, **metadata}), description)


def _plain_mapping(entry: dict[str, Any], key: str) -> dict[str, Any]:
    """One section of an entry, with YAML's dates, sets and bytes as text, so that it suits JSON."""
    section = entry.get(key) or {}
    try:
        if isinstance(section, dict):
            return json.loads(json.dumps(section, default=str), parse_constant=str)
    except TypeError:
        pass
    raise CatalogError(f'Its "{key}" must be a mapping of names to values.')


def _check_arguments(args: dict[str, Any], driver: str) -> None:
    types = _ARGUMENTS[driver]
    for key, value in args.items():
        if key not in types:
            raise CatalogError(
                f"{driver} has no argument {ascii(key)[:40]}.{suggestion(key, types)} "
                f"It takes: {', '.join(types)}."
            )
        if not isinstance(value, types[key]):
            raise CatalogError(f'Its argument "{key}" cannot be a {type(value).__name__}.')
    if driver == DERIVED_DRIVER and not {"source", "product"} <= args.keys():
        raise CatalogError('It needs the arguments "source" and "product".')
    if set(args.get("storage_options", {})) - {"anon"}:
        raise CatalogError('Its storage_options may hold only "anon". Keep credentials in the environment.')


def _resolve_urlpath(urlpath: str | list[Any], folder: str) -> str | list[str]:
    if isinstance(urlpath, list):
        return [_resolve_one(location, folder) for location in urlpath]
    return _resolve_one(urlpath, folder)


def _resolve_one(location: Any, folder: str) -> str:
    if isinstance(location, str):
        location = _refuse_template(_PLACEHOLDER.sub("", location))
    return locations.resolve(location, folder)


def _refuse_template(text: str) -> str:
    if _TEMPLATE_BRACE.search(text):
        raise CatalogError(f"Its arguments hold a template, and none is run but {CATALOG_DIR} in urlpath.")
    return text


def _map_text(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {key: _map_text(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_map_text(item, change) for item in value]
    return change(value) if isinstance(value, str) else value

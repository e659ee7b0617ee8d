"""The source of a user's algorithm that is named as "module:function".

It is read once, and then runs from memory. So its digest is that of the code that ran, and workers need no files.
"""

import ast
import hashlib
import importlib
import importlib.abc
import importlib.util
import json
import pkgutil
import sys
import threading
from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import Any, NamedTuple

from gpu_sched_instances.errors import InputError, shown

_MOST_BYTES = 32 << 20
_import_lock = threading.RLock()


class Sources(NamedTuple):
    name: str  # "module:function"
    root: str  # the folder that holds the top module, on the machine where it was read
    files: dict[str, str]  # by their paths below the root

    @property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self.files, sort_keys=True).encode()).hexdigest()[:16]

    def function(self) -> Any:
        """This runs the module's code."""
        with _import_lock:
            _FromMemory.install(self)
            module, _, function = self.name.partition(":")
            if not hasattr(importlib.import_module(module), function.partition(".")[0]):
                raise InputError(f"the module {module} has no function {shown(function)}")
            return pkgutil.resolve_name(self.name)


def read_sources(name: str, folder: Path) -> Sources:
    """Of a module in the folder, with those beside it that it imports. Failing that, of an installed package."""
    module, _, function = name.partition(":")
    if not all(part.isidentifier() for part in (*module.split("."), *function.split("."))):
        raise InputError(f"expected module:function, such as mine:search for the file mine.py, not {shown(name)}")
    top = module.partition(".")[0]
    if top in sys.stdlib_module_names or top.startswith("gpu_sched"):
        raise InputError(f"{top} is also the name of a module of Python or gpu-sched; give yours another")
    folder = folder.resolve()
    if _paths(folder, top):
        return Sources(name, str(folder), _with_imported_neighbors(folder, top))
    root = _installed_root(top)
    if root is None:
        raise InputError(f"there is no {top}.py in {folder}, and no such module is installed")
    return Sources(name, str(root), _texts(root, top))


def _paths(root: Path, top: str) -> list[Path]:
    file = root / f"{top}.py"
    return [file] if file.is_file() else sorted((root / top).rglob("*.py"))


def _texts(root: Path, top: str) -> dict[str, str]:
    paths = _paths(root, top)
    texts = {}
    for path in paths:
        try:
            texts[path.relative_to(root).as_posix()] = importlib.util.decode_source(path.read_bytes())
        except (OSError, SyntaxError, ValueError) as error:
            raise InputError(f"cannot be read: {error}", source=str(path)) from None
    if sum(map(len, texts.values())) > _MOST_BYTES:
        raise InputError(f"the source of {top} is more than the limit of {_MOST_BYTES >> 20} MB")
    return texts


def _with_imported_neighbors(folder: Path, top: str) -> dict[str, str]:
    files: dict[str, str] = {}
    found = [top]
    for name in found:  # which grows meanwhile
        texts = _texts(folder, name)
        files |= texts
        for imported in sorted({each for path, text in texts.items() for each in _imports(folder / path, text)}):
            is_neighbor = (folder / f"{imported}.py").is_file() or (folder / imported / "__init__.py").is_file()
            is_ours = imported in sys.stdlib_module_names or imported.startswith("gpu_sched")
            if is_neighbor and not is_ours and imported not in found:
                found.append(imported)
    return files


def _imports(path: Path, text: str) -> Iterator[str]:
    """The top modules that a file imports anywhere."""
    try:
        tree = ast.parse(text)
    except SyntaxError as error:
        raise InputError(f"not valid Python: {error.msg}", f"line {error.lineno}", str(path)) from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and node.level == 0:
            yield node.module.partition(".")[0]


def _installed_root(top: str) -> Path | None:
    for finder in sys.meta_path:
        spec = None if isinstance(finder, _FromMemory) else finder.find_spec(top, None)
        places = [] if spec is None else [*(spec.submodule_search_locations or ()), spec.origin]
        if places and places[0] and _paths(Path(places[0]).parent, top):
            return Path(places[0]).parent
    return None


class _FromMemory(importlib.abc.MetaPathFinder, importlib.abc.SourceLoader):
    """Imports the modules of some sources. It stays in place, since a function may import when it is called."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._texts = {str(Path(sources.root, path)): text for path, text in sources.files.items()}
        self._files: dict[str, str | None] = {}  # by module. A folder with no __init__.py has none
        for path in map(Path, sources.files):
            self._files |= {".".join(path.parts[:end]): None for end in range(1, len(path.parts))}
        for path in map(Path, sources.files):
            parts = path.parent.parts if path.stem == "__init__" else path.with_suffix("").parts
            self._files[".".join(parts)] = str(sources.root / path)

    @classmethod
    def install(cls, sources: Sources) -> None:
        """Modules that were imported from another text, such as before an edit, are imported anew."""
        new = cls(sources)
        is_in_place = any(isinstance(old, cls) and old._sources[1:] == sources[1:] for old in sys.meta_path)
        if is_in_place:
            return
        for old in [each for each in sys.meta_path if isinstance(each, cls) and each._files.keys() & new._files.keys()]:
            sys.meta_path.remove(old)
        for module in new._files:
            sys.modules.pop(module, None)
        sys.meta_path.insert(0, new)

    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if fullname not in self._files:
            return None
        file = self._files[fullname]
        if file is not None:
            return importlib.util.spec_from_file_location(fullname, file, loader=self)
        spec = ModuleSpec(fullname, None)
        spec.submodule_search_locations = [str(Path(self._sources.root, *fullname.split(".")))]
        return spec

    def get_filename(self, fullname: str) -> str:
        return str(self._files[fullname])

    def get_data(self, path: str) -> bytes:
        return self._texts[path].encode() if path in self._texts else Path(path).read_bytes()

    def source_to_code(self, data: Any, path: Any, *_: Any, **__: Any) -> Any:  # type: ignore[override]
        """From the text, which has been decoded already, whatever encoding its first line names."""
        return compile(self._texts[path], path, "exec", dont_inherit=True)

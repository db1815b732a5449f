"""Imports the target function, from a file or from a module, as Python would if it ran that code itself."""

import ast
import importlib
import importlib.machinery
import importlib.util
import os
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any

from worker_coverage import LIBRARY

INSTALLED = {
    os.path.realpath(path) for path in sys.path if path.endswith("-packages") or path + os.sep == LIBRARY
}


def put_first_on_path(folder: str, keep: str = "") -> None:
    """Lets the files in the folder replace modules of the same name, except the module `keep`.

    The worker has imported modules such as `tokenize` for itself. Those must be forgotten, or else an import of the
    target's own `tokenize.py` would find them. The worker's references to them stay valid.
    """
    # Installed modules are on the path already, in the order that Python has chosen.
    if folder in INSTALLED:
        return
    sys.path.insert(0, folder)
    for name in list(sys.modules):
        top = name.partition(".")[0]
        files = (os.path.join(folder, f"{top}.py"), os.path.join(folder, top, "__init__.py"))
        if top not in (keep, "__main__", *sys.builtin_module_names) and any(map(os.path.isfile, files)):
            del sys.modules[name]


def load_module(name: str) -> ModuleType:
    sys.argv = [name]
    put_first_on_path(os.getcwd())
    return importlib.import_module(name)


def load_file(path: str) -> ModuleType:
    sys.argv = [path]
    sys.path.insert(0, os.getcwd())
    folder, stem = os.path.dirname(path), os.path.splitext(os.path.basename(path))[0]
    with open(path, "rb") as file:
        tree = ast.parse(file.read(), path)
    # `from .. import a` shows that two folders are packages, even if they have no `__init__.py`.
    level = max((node.level for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)), default=0)
    root, packages = folder, list[str]()
    while root != os.sep and (len(packages) < level or os.path.isfile(os.path.join(root, "__init__.py"))):
        root, package = os.path.split(root)
        packages.insert(0, package)
    sys.path.append(folder if level else root)
    if level:
        put_first_on_path(root)
        return importlib.import_module(".".join(packages + [stem] * (stem != "__init__")))

    # A target called `json.py` may want to import the real `json`.
    put_first_on_path(folder, keep=stem)
    loader = importlib.machinery.SourceFileLoader("fuzz_target" if stem in sys.modules else stem, path)
    spec = importlib.util.spec_from_file_location(loader.name, path, loader=loader)
    assert spec is not None
    module = sys.modules[loader.name] = importlib.util.module_from_spec(spec)
    exec(compile(tree, path, "exec", dont_inherit=True), vars(module))
    return module


def find_function(module: ModuleType, name: str) -> Callable[[str], object]:
    found: Any = module
    for part in name.split("."):
        found = getattr(found, part, None)
    if not callable(found):
        own = [
            key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__
        ]
        sys.exit(f"it has no function `{name}`" + (f", but {', '.join(own)}" if own else ""))
    function: Callable[[str], object] = found
    return function

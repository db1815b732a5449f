"""Checks that no crate has an import cycle, and that the runtime's layers use only those below them.

Each path in a source file is followed through re-exports to the file that defines the item. The files and
folders that stand side by side in one folder must not use each other in a circle. A file may use what the
`mod.rs` above it defines, because the two are one module. Nothing may use what `lib.rs` defines.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

# From the lowest to the highest.
RUNTIME_LAYERS = ["error", "tree", "context", "generate", "parse", "edit", "constraint", "api", "fuzzers"]

COMMENT_OR_LITERAL = re.compile(r"""//[^\n]*|r(#+)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.DOTALL)
UNIT_TESTS = re.compile(r"^#\[cfg\(test\)\]\nmod \w+ \{.*?^\}", re.DOTALL | re.MULTILINE)
USE = re.compile(r"\buse ([^;<]+);")
PATH = re.compile(r"(?<![\w:$])\w+(?:::\w+)+")

ModulePath = tuple[str, ...]


@dataclass
class Module:
    """One source file."""

    # The path that each imported name stands for.
    imports: dict[str, ModulePath] = field(default_factory=dict)
    # Every path that it mentions, its imports included.
    paths: list[ModulePath] = field(default_factory=list)


def flatten(use_tree: str) -> Iterator[tuple[str, ModulePath]]:
    """Turns `a::{b, c as d}` into the names `b` and `d`, each with its full path."""
    prefixes: list[ModulePath] = [()]
    for text, end in re.findall(r"([^{},]*)([{},]|$)", use_tree):
        path, _, alias = text.strip().partition(" as ")
        full = prefixes[-1] + tuple(part for part in path.split("::") if part not in ("", "self"))
        if end == "{":
            prefixes.append(full)
        elif path:
            yield alias or full[-1], full
        if end == "}":
            prefixes.pop()


def read_crate(source: Path) -> dict[ModulePath, Module]:
    modules = {}
    for file in sorted(source.rglob("*.rs")):
        if file.stem == "tests":
            continue
        code = UNIT_TESTS.sub("", COMMENT_OR_LITERAL.sub("", file.read_text()))
        imports = [each for tree in USE.findall(code) for each in flatten(tree)]
        inline = [tuple(path.split("::")) for path in PATH.findall(USE.sub("", code))]
        parts = file.relative_to(source).with_suffix("").parts
        name = parts[:-1] if parts[-1] == "mod" or parts in [("lib",), ("main",)] else parts
        modules[name] = Module(dict(imports), [path for _, path in imports] + inline)
    return modules


def resolve(modules: dict[ModulePath, Module], start: ModulePath, path: ModulePath) -> ModulePath | None:
    """The module that defines what `path` means inside `start`, or None if another crate does."""
    current = start
    for position, part in enumerate(path):
        imported = modules[current].imports.get(part)
        if part in ("crate", "super"):
            current = () if part == "crate" else current[:-1]
        elif (*current, part) in modules:
            current = (*current, part)
        elif imported and imported[0] != part:
            return resolve(modules, current, imported + path[position + 1 :])
        else:
            return current if position > 0 else None
    return current


def uses(modules: dict[ModulePath, Module]) -> Iterator[tuple[ModulePath, ModulePath, str]]:
    """Each module, one that it uses, and the path by which it does."""
    for name, module in modules.items():
        for path in module.paths:
            used = resolve(modules, name, path)
            # Only the code that the macro emits has a `*`.
            if used is not None and used != name and path[-1] != "*":
                yield name, used, "::".join(path)


def faults(crate: Path) -> Iterator[str]:
    modules = read_crate(crate / "src")
    graph: dict[ModulePath, dict[ModulePath, str]] = {}
    for user, used, path in uses(modules):
        example = f"{'::'.join(user)} uses {path}"
        fork = next((depth for depth, (a, b) in enumerate(zip(user, used, strict=False)) if a != b), None)
        if fork is not None:
            graph.setdefault(user[: fork + 1], {}).setdefault(used[: fork + 1], example)
        elif not used:
            yield f"{example}, which the crate's root defines"
    if crate.name == "grammar-runtime":
        yield from layer_faults(modules, graph)
    while True:
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            edges = list(pairwise(cycle))
            yield "import cycle: " + "; ".join(graph[user][used] for user, used in edges)
            del graph[edges[0][0]][edges[0][1]]
        else:
            return


def layer_faults(
    modules: dict[ModulePath, Module], graph: dict[ModulePath, dict[ModulePath, str]]
) -> Iterator[str]:
    for layer in (name[0] for name in modules if len(name) == 1):
        if layer not in RUNTIME_LAYERS:
            yield f"{layer} is not one of the layers in {Path(__file__).name}"
            continue
        higher = RUNTIME_LAYERS[RUNTIME_LAYERS.index(layer) :]
        for used, example in graph.get((layer,), {}).items():
            if used[0] in higher:
                yield f"{example}, which is in a higher layer"


def main() -> None:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent
    crates = [source.parent for source in sorted(root.glob("*/src"))]
    found = [f"{crate.name}: {fault}" for crate in crates for fault in faults(crate)]
    sys.exit("\n".join(found) or (None if crates else f"{root} holds no crate"))


if __name__ == "__main__":
    main()

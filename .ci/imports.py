"""Fails if modules, folders or files of the crate import each other in a circle.

Each path that starts with `crate`, `super`, `self` or a child module is followed through
re-exports to the file that defines the item. It then counts as an import between the two
branches of the nearest module that holds both files. Tests are left out.

The modules that `LAYERS` lists may also import only from their own row and those before it.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

Module = tuple[str, ...]

LAYERS: dict[Module, list[str]] = {
    (): [
        "error geometry",
        "mesh surface",
        "build quality field view planar select motion",
        "adapt",
        "io report flow parallel",
        "cli",
    ],
    ("mesh",): ["storage", "query", "boundary", "edit", "distributed"],
    ("adapt",): [
        "options outcome ranking selection limits",
        "layers",
        "cut",
        "movement",
        "coarsen",
        "refine",
        "closure improve",
        "marking",
    ],
}
LITERAL = re.compile(r"""//[^\n]*|r(#+)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.DOTALL)
USE = re.compile(r"\b(pub(?:\([^)]*\))?\s+)?use\s+([^;<]+);")


def code(file: Path) -> str:
    """The file without its comments, strings and tests."""
    text = LITERAL.sub("", file.read_text())
    return re.split(r"#\[cfg\(test\)\]\s*(?:pub\S*\s+)?mod \w+ \{", text)[0]


def expand(tree: str) -> Iterator[tuple[Module, str]]:
    """Each path of a `use` tree, with the name that it is imported as."""
    head, brace, rest = tree.strip().partition("{")
    if not brace:
        path, _, alias = head.partition(" as ")
        if parts := tuple(re.findall(r"\w+|\*", path)):
            yield parts, alias.strip() or parts[-1]
        return
    depth, start = 0, 0
    for at, char in enumerate(rest):
        if char in ",}" and depth == 0:
            for parts, name in expand(rest[start:at]):
                yield (*re.findall(r"\w+", head), *parts), name
            start = at + 1
        depth += (char == "{") - (char == "}")


class Crate:
    def __init__(self, root: Path) -> None:
        self.code: dict[Module, str] = {}
        for file in sorted(root.rglob("*.rs")):
            parts = file.relative_to(root).with_suffix("").parts
            if parts[-1] not in ("tests", "main", "huge_pages"):
                self.code[parts[:-1] if parts[-1] in ("mod", "lib") else parts] = code(file)
        self.names = {
            module: {name: path for use in USE.finditer(text) for path, name in expand(use[2])}
            for module, text in self.code.items()
        }

    def home(self, module: Module, path: Module) -> Module | None:
        """The module that defines what `path` names in `module`, if it is in this crate."""
        if path[0] == "crate":
            module = ()
        elif path[0] not in ("super", "self") and (*module, path[0]) not in self.code:
            return None
        for at, part in enumerate(path):
            if part == "super":
                module = module[:-1]
            elif part in ("crate", "self"):
                continue
            elif (*module, part) in self.code and (
                at + 1 < len(path) or part not in self.names[module]
            ):
                module = (*module, part)
            elif part in self.names[module]:
                return self.home(module, self.names[module][part])
            else:
                break
        return module

    def imports(self) -> Iterator[tuple[Module, Module]]:
        """Each file with the files that it imports from. A re-export of a child is no import."""
        for module, text in self.code.items():
            spelt = re.findall(r"(?<![\w:.])\w+(?:::\w+)+", USE.sub("", text))
            paths = [(tuple(path.split("::")), False) for path in spelt]
            paths += [(p, bool(use[1])) for use in USE.finditer(text) for p, _ in expand(use[2])]
            for path, is_export in paths:
                home = self.home(module, path)
                if home is None or home == module:
                    continue
                if not (is_export and home[: len(module)] == module):
                    yield module, home


def faults(crate: Crate) -> Iterator[str]:
    graphs: dict[Module, dict[str, dict[str, str]]] = defaultdict(lambda: defaultdict(dict))
    for user, home in crate.imports():
        depth = 0
        while user[depth : depth + 1] == home[depth : depth + 1]:
            depth += 1
        source, target = ((*module[depth:], "mod.rs")[0] for module in (user, home))
        graphs[user[:depth]][source][target] = f"{'::'.join(user)} imports {'::'.join(home)}"
    for parent, graph in graphs.items():
        rows = {name: at for at, row in enumerate(LAYERS.get(parent, [])) for name in row.split()}
        for source, targets in graph.items():
            for target, example in targets.items():
                if rows.get(source, len(rows)) < rows.get(target, 0):
                    yield f"an import from a later layer: {example}"
        while True:
            try:
                TopologicalSorter(graph).prepare()
                break
            except CycleError as error:
                ring = error.args[1][::-1]
                steps = list(pairwise(ring))
                yield "a circle: " + "; ".join(graph[a][b] for a, b in steps)
                del graph[steps[0][0]][steps[0][1]]


if __name__ == "__main__":
    crate = Crate(Path(sys.argv[1] if len(sys.argv) > 1 else "src"))
    found = list(faults(crate))
    print("\n".join(found) or f"The imports of {len(crate.code)} files run one way.")
    sys.exit(bool(found))

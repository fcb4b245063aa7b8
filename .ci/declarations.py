"""Fails if a binding has lost or changed something that an earlier tree declares.

Usage: declarations.py RELEASED CURRENT, each the root of a source tree. Additions pass, but only
the structs in `SIZED` may gain fields, and a new Python parameter needs a default. Types are
compared as they are spelt.
"""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

HEADER = "bindings/c/include/polycleave.h"
MODULE = "bindings/c/include/polycleave.f90"
PACKAGE = "bindings/python/polycleave"
# Callers pass the size of these, so they can grow at the end.
SIZED = {f"polycleave_{name}" for name in ["options", "arrays", "outcome", "statistics", "summary"]}

Function = ast.FunctionDef | ast.AsyncFunctionDef
Declared = dict[str, str | Function]


def by_place(struct: str, fields: list[str]) -> Declared:
    return {f"field {at} of {struct}": field for at, field in enumerate(fields)}


def c_declarations(text: str) -> Declared:
    """Each constant, type and function of a header, without the names of parameters."""
    text = re.sub(r"/\*.*?\*/|//[^\n]*", " ", text, flags=re.DOTALL)
    found: Declared = dict(re.findall(r"^#define (\w+) *(.*?) *$", text, flags=re.MULTILINE))
    text = re.sub(r'^#.*|^extern "C" \{', "", text, flags=re.MULTILINE)
    for statement in re.findall(r"(?:[^;{}]|\{[^}]*\})+;", text):
        statement = " ".join(re.findall(r"\w+|\S", statement))
        head, bracket, parameters = statement.partition(" (")
        if bracket and not statement.startswith("typedef"):
            types = re.sub(r"(?<=[\w*]) \w+(?= [,)])", "", parameters)
            found[head.split()[-1]] = f"{head} ({types}"
        elif (name := re.findall(r"\w+", statement)[-1]) in SIZED:
            found |= by_place(name, re.findall(r" ([^;{}]+) ;", statement.partition("}")[0]))
        else:
            found[name] = statement
    return found


def fortran_declarations(text: str) -> Declared:
    """Each constant, type and procedure of a module. Callers can name arguments, so names count."""
    text = re.sub(r"&\s*", "", re.sub(r"!.*", "", text))
    text = "\n".join(" ".join(line.split()) for line in text.splitlines())
    found: Declared = {m[1]: m[0] for m in re.finditer(r".*, parameter :: (\w+).*", text)}
    blocks = r"^(type|function|subroutine)(?:,.*::)? (\w+)(?s:.*?)^end \1"
    for block in re.finditer(blocks, text, flags=re.MULTILINE):
        head, *body = block[0].splitlines()
        if block[2] in SIZED:
            found |= by_place(block[2], [line for line in body if "::" in line])
            body = []
        if block[1] != "type":
            names = set(re.findall(r"\w+", head))
            body = sorted(line for line in body if names & set(re.findall(r":: (\w+)", line)))
        found[block[2]] = "; ".join([head, *filter(None, body)])
    return found


def spelt(node: ast.AST | None) -> str:
    return ast.unparse(node) if node else ""


def members(body: list[ast.stmt], prefix: str = "") -> Iterator[tuple[str, str | Function]]:
    """What a module or a class defines, by dotted name."""
    fields = 0
    for node in body:
        if isinstance(node, Function):
            setter = any(spelt(each).endswith(".setter") for each in node.decorator_list)
            yield prefix + node.name + ".setter" * setter, node
        elif isinstance(node, ast.ClassDef):
            yield prefix + node.name, "class"
            for base in node.bases:
                yield f"{prefix}{node.name}.base {spelt(base)}", "base"
            yield from members(node.body, f"{prefix}{node.name}.")
        elif isinstance(node, ast.AnnAssign):
            # A dataclass takes its fields in order.
            place = f"field {fields}: " if prefix else ""
            fields += 1
            yield prefix + spelt(node.target), place + spelt(node)
        elif isinstance(node, ast.Assign):
            yield prefix + spelt(node.targets[0]), spelt(node)


def python_declarations(package: Path) -> Declared:
    """All of the stubs, and the public members of whatever `__all__` lists."""
    found: Declared = {}
    for stub in sorted(package.glob("*.pyi")):
        for name, member in members(ast.parse(stub.read_text()).body):
            found[f"{stub.stem}.{name}"] = member
    body = ast.parse((package / "__init__.py").read_text()).body
    exported = {
        name
        for node in body
        if isinstance(node, ast.Assign) and spelt(node.targets[0]) == "__all__"
        for name in ast.literal_eval(node.value)
    }
    defined = list(members(body))
    for node in body:
        if isinstance(node, ast.ImportFrom) and (file := package / f"{node.module}.py").is_file():
            imported = {alias.name for alias in node.names}
            inside = members(ast.parse(file.read_text()).body)
            defined += [each for each in inside if each[0].split(".")[0] in imported]
    for name, member in defined:
        if name.split(".")[0] in exported and not re.search(r"\._[^_]", name):
            found[name] = member
    return found


def parameters(function: Function) -> dict[str, tuple[str, str, str]]:
    """For each parameter: how it is passed, its type and its default."""
    given = function.args
    ordered = given.posonlyargs + given.args
    defaults = [None] * (len(ordered) - len(given.defaults)) + given.defaults
    found = {}
    for at, (each, default) in enumerate(zip(ordered, defaults, strict=True)):
        passed = f"{at} only" if each in given.posonlyargs else str(at)
        found[each.arg] = (passed, spelt(each.annotation), spelt(default))
    for each, default in zip(given.kwonlyargs, given.kw_defaults, strict=True):
        found[each.arg] = ("keyword", spelt(each.annotation), spelt(default))
    for stars, rest, empty in [("*", given.vararg, "()"), ("**", given.kwarg, "{}")]:
        if rest:
            passed = f"from {len(ordered)}" if stars == "*" else "keyword"
            found[stars] = (passed, spelt(rest.annotation), empty)
    return found


def serves(old: str | Function, new: str | Function) -> bool:
    """Whether code written for `old` can use `new`."""
    if isinstance(old, str) or isinstance(new, str):
        return old == new
    before, after = parameters(old), parameters(new)
    return (
        list(map(spelt, old.decorator_list)) == list(map(spelt, new.decorator_list))
        and (type(old), spelt(old.returns)) == (type(new), spelt(new.returns))
        and before.items() <= after.items()
        and all(default for name, (_, _, default) in after.items() if name not in before)
    )


def shown(member: str | Function) -> str:
    if isinstance(member, str):
        return member
    decorators = "".join(f"@{spelt(each)} " for each in member.decorator_list)
    return f"{decorators}({spelt(member.args)}) -> {spelt(member.returns)}"


def faults(released: Declared, current: Declared) -> Iterator[str]:
    if not released:
        yield "found no declarations in the release"
    for name, old in released.items():
        if name not in current:
            yield f"{name} is gone"
        elif not serves(old, current[name]):
            yield f"{name} has changed\n  was: {shown(old)}\n  now: {shown(current[name])}"


def declarations(root: Path) -> dict[str, Declared]:
    return {
        "C": c_declarations((root / HEADER).read_text()),
        "Fortran": fortran_declarations((root / MODULE).read_text()),
        "Python": python_declarations(root / PACKAGE),
    }


def main(released: Path, current: Path) -> bool:
    """Print what differs, and return whether nothing does."""
    whole, now = True, declarations(current)
    for language, before in declarations(released).items():
        found = [f"{language}: {fault}" for fault in faults(before, now[language])]
        print("\n".join(found) or f"{language}: all {len(before)} declarations are kept.")
        whole &= not found
    return whole


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(not main(Path(sys.argv[1]), Path(sys.argv[2])))

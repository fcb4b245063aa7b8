"""The table of docs/languages.md against what Rust, Python and C really have.

It fails when one language gains something that the table does not give to the other two.
"""

import fnmatch
import inspect
import json
import os
import re
from pathlib import Path

import polycleave as pc
import pytest
from conftest import ROOT

TABLE = (ROOT / "docs/languages.md").read_text()
# The types whose fields or variants are things that a caller can ask for.
CHOICES = re.compile(r".*Options|Limits|Repeat|Estimate|Signal|Rule")


def rust_names(index, item, path):
    """Each public function, method and choice under an item of rustdoc's JSON, with its module."""
    if not item or item["visibility"] != "public" or "doc(hidden)" in str(item["attrs"]):
        return
    ((kind, inner),) = item["inner"].items()
    here = [*path, item["name"]]
    if kind == "module":
        for child in inner["items"]:
            yield from rust_names(index, index.get(str(child)), here)
    elif kind == "use":
        assert not inner["is_glob"], inner
        yield from rust_names(index, index.get(str(inner["id"])), path)
    elif kind == "function":
        yield "::".join(here)
    elif kind in ("struct", "enum"):
        blocks = [index[str(each)]["inner"]["impl"] for each in inner["impls"]]
        methods = [index[str(m)] for block in blocks if not block["trait"] for m in block["items"]]
        members = [each for each in methods if "function" in each["inner"]]
        if CHOICES.fullmatch(item["name"]):
            listed = inner["variants"] if kind == "enum" else inner["kind"]["plain"]["fields"]
            members += [index[str(each)] for each in listed]
        for member in members:
            if member["visibility"] == "public" or "variant" in member["inner"]:
                yield "::".join([*here, member["name"]])


@pytest.fixture(scope="module")
def rust():
    path = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"), "api/current.json")
    newest = max(file.stat().st_mtime for file in (ROOT / "src").rglob("*.rs"))
    assert path.is_file() and path.stat().st_mtime > newest, "run .ci/api to describe the crate"
    crate = json.loads(path.read_text())
    return {*rust_names(crate["index"], crate["index"][str(crate["root"])], [])}


def python_names():
    """Those that the table must have, and those that it may have too."""
    needed, allowed = set(), set()
    for name in pc.__all__:
        value = getattr(pc, name)
        members = {}
        if inspect.isclass(value) and not issubclass(value, Exception | dict):
            for base in value.__mro__[:-1]:
                found = [*vars(base), *vars(base).get("__annotations__", ())]
                found += re.findall(r"self\.(\w+): ", inspect.getsource(base))
                members |= {each: base.__name__ for each in found if each[0] != "_"}
        # What comes from a public base class stands in the table under that one.
        own = {each for each, base in members.items() if base == name or base not in pc.__all__}
        if name == "Part":
            own -= set(dir(pc.Mesh))
        needed |= {f"{name}.{each}" for each in own} or {name}
        allowed |= {name, *(f"{name}.{each}" for each in members)}
        calls = {name: value} | {f"{name}.{each}": getattr(value, each, None) for each in members}
        for call, function in calls.items():
            if inspect.isfunction(function) or (function is value and members):
                allowed |= {f"{call}({each}=)" for each in inspect.signature(function).parameters}
    return needed, allowed


def c_names():
    header = re.sub(r"//.*", "", (ROOT / "bindings/c/include/polycleave.h").read_text())
    functions = set(re.findall(r"\bpolycleave_(\w+)\(", header))
    options = re.search(r"struct polycleave_options \{(.*?)\}", header, re.DOTALL)[1]
    members = {f"options.{each}" for each in re.findall(r"(\w+)(?:\[\d\])?;", options)}
    return functions, functions | members | set(re.findall(r"#define (\w+)", header))


def rows(table):
    """Each row's section, and its cells by their columns' headings."""
    for section in table.split("\n## ")[1:]:
        for block in re.findall(r"(?:^\|.*\n)+", section, re.MULTILINE):
            head, _, *body = (
                [c.strip() for c in row.split("|")[1:-1]] for row in block.splitlines()
            )
            yield from ((section.split("\n")[0], dict(zip(head, row, strict=True))) for row in body)


def faults(table, languages):
    """`languages` has, for each, the names that are needed, those allowed, and their separator."""
    found, seen = [], {language: set() for language in languages}
    for section, row in rows(table):
        for language in row.keys() & languages:
            _, allowed, separator = languages[language]
            names, prefix = re.findall(r"`([^`]+)`", row[language]), ""
            if not names and not section.startswith("Only"):
                found.append(f"{language} has nothing for {next(iter(row.values()))}")
            for name in names:
                if separator and separator in name:
                    prefix = name.rpartition(separator)[0] + separator
                elif prefix + name in allowed or language == "Rust":
                    name = prefix + name
                meant = fnmatch.filter(allowed, f"*::{name}" if language == "Rust" else name)
                seen[language] |= set(meant)
                found += [] if meant else [f"{language} has no {name}"]
    for language, (needed, _, _) in languages.items():
        found += [f"the table lacks {name} of {language}" for name in needed - seen[language]]
    return sorted(found)


@pytest.fixture
def languages(rust):
    return {
        "Rust": (rust, rust | {"polycleave::Mesh::clone"}, "::"),
        "Python": (*python_names(), "."),
        "C": (*c_names(), ""),
    }


def test_the_table_has_all_of_each_language_in_the_others(languages):
    assert faults(TABLE, languages) == []


@pytest.mark.parametrize("language", ["Rust", "Python", "C"])
def test_a_new_function_in_one_language_is_noticed(languages, language):
    needed, allowed, separator = languages[language]
    languages[language] = needed | {"novelty"}, allowed | {"novelty"}, separator
    assert faults(TABLE, languages) == [f"the table lacks novelty of {language}"]


def test_a_row_needs_a_real_name_in_each_language(languages):
    table = TABLE.replace("| `Mesh.copy` | `mesh_copy` |", "| `Mesh.copy`, `clone` | |")
    assert faults(table, languages) == [
        "C has nothing for Copy it",
        "Python has no clone",
        "the table lacks mesh_copy of C",
    ]

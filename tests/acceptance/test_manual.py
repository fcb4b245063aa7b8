"""The manual: its commands run and print what it shows, and its links lead somewhere."""

import os
import re
from pathlib import Path

import manual
import pytest
from conftest import ROOT
from programs import MPI_FLAGS

TASKS = ROOT / "docs/tasks"
ALL = [ROOT / "README.md", ROOT / "bindings/openfoam/README.md", *ROOT.glob("docs/**/*.md")]
# The pages that need another program have tests of their own. That of the plug-in is in test_plugin.py.
OWN = ["refine-a-case", "adapt-in-openfoam", "adapt-in-su2"]
MPIRUN = f'mpirun() {{ command mpirun {" ".join(MPI_FLAGS)} "$@"; }}'


@pytest.mark.parametrize(
    "page", [p for p in manual.PAGES if p.stem not in OWN], ids=lambda p: p.stem
)
def test_a_page_can_be_followed(page, tmp_path):
    # The L-shape is symmetric, so cells tie, and another processor's rounding may mark other ones.
    loose = page.stem in ("run-on-many-ranks", "embed-in-your-solver")
    manual.follow(page, tmp_path, MPIRUN, tolerance=0.15 if loose else 1e-9)


def test_a_case_is_refined_and_runs_on(foam2412, tmp_path):
    manual.follow(
        TASKS / "refine-a-case.md", tmp_path, foam2412.ACTIVATE, 0.1, foam2412.ENVIRONMENT
    )


def test_su2_adapts_and_restarts(tmp_path):
    folder = Path(os.environ["SU2_CFD"]).resolve().parent
    manual.follow(
        TASKS / "adapt-in-su2.md", tmp_path, f'SU2_CFD() {{ {folder}/SU2_CFD "$@"; }}', 0.1
    )


def test_the_examples_of_the_python_page_run(tmp_path):
    manual.follow(ROOT / "docs/python.md", tmp_path)


@pytest.mark.parametrize(
    "body",
    [
        "```sh\npolycleave check data/distorted.su2\necho on\n```",
        "```sh\npolycleave info data/voronoi\n```\n```text\ncells 201\n```",
        "```sh\npolycleave info data/voronoi\n```\n```text\ncells 200\ndimension 3\n```",
        "```python\nassert False\n```",
        "```bash\ntrue\n```",
    ],
)
def test_a_wrong_page_is_noticed(tmp_path, body):
    (tmp_path / "page.md").write_text(body + "\n")
    with pytest.raises(AssertionError):
        manual.follow(tmp_path / "page.md", tmp_path)


def test_no_command_hides_from_these_tests():
    assert f"step {manual.TESTS} " in (ROOT / ".ci/run").read_text()
    for page in manual.PAGES:
        prose = re.sub(r"^```.*?^```$", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)
        assert not re.findall(r"`(?:polycleave \w+|cargo|pip|make|mpirun) [^`]*`", prose), page
        if any(kind == "rust" for kind, _ in manual.blocks(page)):
            assert (
                f'include_str!("../{page.relative_to(ROOT)}")' in (ROOT / "src/lib.rs").read_text()
            )


def test_every_link_leads_somewhere_and_every_page_is_linked():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}

    broken, reached = [], {ROOT / "README.md"}
    for page in ALL:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            goal = (page.parent / path).resolve() if path else page
            reached |= {goal} - {page}
            if not goal.exists() or (anchor and anchor not in anchors(goal)):
                broken.append(f"{page.relative_to(ROOT)}: {path}#{anchor}")
    assert broken == []
    assert {*ALL, *ROOT.glob("docs/pictures/*")} - reached == set()

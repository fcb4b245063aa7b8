"""`.ci/declarations.py` on small made-up bindings, before and after one edit."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).resolve().parents[2] / ".ci/declarations.py"
FILES = {
    "c/include/polycleave.h": """
#define POLYCLEAVE_OK 0
typedef int32_t status;
typedef struct patch { size_t first; double area; } patch;
typedef struct polycleave_options { size_t size; int32_t rule; } polycleave_options;
extern "C" {
// Cuts.
status cut(const struct patch *where, int32_t steps);
const char *version(void);
}
""",
    "c/include/polycleave.f90": """
module polycleave
  integer(c_int32_t), parameter :: POLYCLEAVE_CELLS = 1
  type, bind(c) :: patch
    real(c_double) :: area
  end type
  interface
    function cut(where, &
        steps) bind(c)
      type(c_ptr), value :: where
      integer(c_int32_t), value :: steps
    end function
  end interface
end module
""",
    "python/polycleave/_core.pyi": "def read(path: str) -> int: ...\n",
    "python/polycleave/__init__.py": 'from ._mesh import Mesh\n__all__ = ["Mesh"]\n',
    "python/polycleave/_mesh.py": """
class Mesh(Base):
    name: str
    def refine(self, levels: int = 1, *, grade: bool = True) -> None: ...
    @property
    def volume(self) -> float: ...
    def _inner(self) -> None: ...
""",
}


def compare(folder, old, new):
    assert sum(text.count(old) for text in FILES.values()) == 1
    for name, text in FILES.items():
        for tree, content in [("released", text), ("current", text.replace(old, new))]:
            file = folder / tree / "bindings" / name
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(content)
    command = [sys.executable, SCRIPT, folder / "released", folder / "current"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("// Cuts.", "status merge(void);\n#define POLYCLEAVE_NEW 7"),
        ("*where, int32_t steps", "* place,\n  int32_t count"),
        ("int32_t rule;", "int32_t rule; double more;"),
        ("  interface\n", "  integer, parameter :: POLYCLEAVE_NEW = 7\n  interface\n"),
        ("path: str", "path: str, strict: bool = False"),
        ("*, grade", "*, layers: int = 0, grade"),
        ("_inner", "coarsen"),
    ],
)
def test_additions_and_private_changes_pass(tmp_path, old, new):
    run = compare(tmp_path, old, new)
    assert run.returncode == 0, run.stdout + run.stderr


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("OK 0", "OK 1", "C: POLYCLEAVE_OK has changed"),
        ("int32_t status", "int64_t status", "C: status has changed"),
        ("size_t first; double area;", "double area; size_t first;", "C: patch has changed"),
        ("double area;", "double area; int more;", "C: patch has changed"),
        ("size_t size;", "size_t size; int more;", "C: field 1 of polycleave_options has"),
        ("int32_t steps", "size_t steps", "C: cut has changed"),
        ("const struct", "struct", "C: cut has changed"),
        ("const char *version(void);", "", "C: version is gone"),
        ("CELLS = 1", "CELLS = 2", "Fortran: POLYCLEAVE_CELLS has changed"),
        ("c_double", "c_float", "Fortran: patch has changed"),
        ("value :: steps", "intent(in) :: steps", "Fortran: cut has changed"),
        ("path: str", "path: str, strict: bool", "Python: _core.read has changed"),
        ("-> int", "-> str", "Python: _core.read has changed"),
        ('["Mesh"]', "[]", "Python: Mesh is gone"),
        ("(Base)", "", "Python: Mesh.base Base is gone"),
        ("name: str", "name: bytes", "Python: Mesh.name has changed"),
        ("levels: int = 1", "levels: int = 2", "Python: Mesh.refine has changed"),
        ("levels:", "cuts: int = 0, levels:", "Python: Mesh.refine has changed"),
        ("grade", "graded", "Python: Mesh.refine has changed"),
        ("    @property\n", "", "Python: Mesh.volume has changed"),
    ],
)
def test_a_break_fails_and_is_named(tmp_path, old, new, fault):
    run = compare(tmp_path, old, new)
    assert run.returncode == 1 and fault in run.stdout, run.stdout + run.stderr

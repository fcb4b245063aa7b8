"""Files that other people's tools wrote, against what independent readers found in them."""

import csv

import pytest
from conftest import SHARED

PUBLIC = SHARED / "meshes/public"


def index():
    with (PUBLIC / "INDEX.tsv").open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.mark.parametrize("row", index(), ids=lambda row: row["path"])
def test_a_file_opens_as_indexed_and_takes_a_cut(polycleave, row, tmp_path):
    info = polycleave.json("info", PUBLIC / row["path"])
    assert info["cells"] == int(row["cells"])
    # The mixer has warped faces, which the index's reader splits otherwise than checkMesh and we do.
    assert info["volume"] == pytest.approx(
        float(row["volume"]), rel=2e-5 if "mixer-ran" in row["path"] else 1e-6
    )
    names = {group["name"] for group in info["patches"] + info["zones"]}
    names |= {f"{patch['name']}({patch['type']})" for patch in info["patches"]}
    # A one-patch cyclic is split in two, as OpenFOAM's own upgrade does.
    names |= {name.replace("_half0", "") for name in names}
    # SU2's SEND_RECEIVE lists halo points, not faces.
    assert set(row["patches"].split(",")) - {"", "SEND_RECEIVE"} <= names
    cut = polycleave.json("refine", PUBLIC / row["path"], "-o", tmp_path / "cut.pcm", "--cuts", 1)
    assert cut["cells_after"] >= 1.95 * info["cells"], cut

"""What Python gives a solver's author, against exact values and against VTK."""

import numpy as np
import polycleave as pc
import pytest
import pyvista
from conftest import ROOT

SLOPE = np.array([[2.0, -3.0, 0.5], [0.0, 1.0, 4.0]])


@pytest.fixture
def voronoi():
    return pc.read(ROOT / "data/voronoi")


def outflow(mesh, flux):
    cells, inner = len(mesh.volumes), len(mesh.neighbour)
    return np.bincount(mesh.owner, flux, cells) - np.bincount(mesh.neighbour, flux[:inner], cells)


@pytest.mark.parametrize("options", [{}, {"boundary": True}, {"wide": True}])
def test_gradients_are_exact_for_linear_fields(voronoi, options):
    voronoi.refine(where="x < 0.3")
    view = voronoi.view()
    gradients, values = pc.Gradients(view, **options), view.centres @ SLOPE.T
    known = view.face_centres[len(view.neighbour) :] @ SLOPE.T
    found = gradients.apply(values, known if "boundary" in options else None)
    assert found.shape == (voronoi.cell_count, 2, 3) and np.allclose(found, SLOPE, atol=1e-10)
    weights, sources, starts = gradients.terms()
    cell = np.repeat(np.arange(len(values)), np.diff(starts))
    rises = np.r_[values, known][sources, 0] - values[cell, 0]
    assert np.allclose(np.add.reduceat(weights * rises[:, None], starts[:-1]), SLOPE[0])


def test_a_vector_turns_across_a_rotational_cyclic(made):
    view = pc.read(made / "cyclic-sector").view()
    links = view.cyclic_links
    # The sector turns about z, and repeats along it.
    radial, slope = view.centres * [1, 1, 0], np.diag([1, 1, 0])
    beyond = radial[view.owner[links.twins]]
    assert np.allclose(np.einsum("nij,nj->ni", links.rotations, beyond), links.centres * [1, 1, 0])
    assert np.allclose(pc.Gradients(view).apply(radial), slope, atol=1e-8)
    assert not np.allclose(pc.Gradients(view).apply(radial, kind="array"), slope, atol=0.01)


def test_points_are_found_where_vtk_finds_them():
    mesh = pc.box((5, 4, 3), max=(2, 1, 1))
    mesh.refine(where="x < 1")
    points = np.random.default_rng(1).uniform(-0.2, 1.2, (300, 3)) * [2, 1, 1]
    view, expected = mesh.view(), mesh.to_pyvista().find_containing_cell(points)
    locator = pc.CellLocator(view)
    mesh.coarsen(all=True)
    assert (locator.cell_at(points) == expected).all() and (expected == -1).any()
    assert locator.cell_at(view.centres[7]) == 7 and locator.cell_at([np.nan] * 3) == -1
    distances = np.linalg.norm(points[:, None] - view.points, axis=2)
    assert (pc.PointLocator(view.points).nearest(points, 3) == distances.argsort()[:, :3]).all()


def test_wall_distance_is_exact():
    mesh = pc.box((6, 6))
    x, y, _ = mesh.view().centres.T
    assert np.allclose(pc.WallDistance(mesh, "y.*").distance(np.c_[x, y]), np.minimum(y, 1 - y))
    mesh.set_boundary("xmax", "movingWall")
    assert mesh.boundaries() == {"xmin": None, "xmax": "movingWall", "ymin": None, "ymax": None}
    assert pc.WallDistance(mesh).distance([4, 5]) == pytest.approx(5)


def test_multigrid_levels_are_closed_and_conservative(voronoi):
    imported = voronoi.view()
    voronoi.refine(levels=2, where="x < 0.3")
    fine, levels = voronoi.view(), voronoi.multigrid()
    assert len(levels) >= 2 and np.allclose(levels[-1].volumes, imported.volumes, rtol=0.3)
    for level in levels:
        assert all(np.allclose(outflow(level, area), 0) for area in level.areas.T)
        assert np.allclose(level.restrict(fine.centres), level.centres)
        assert np.allclose(level.restrict_sum(fine.volumes), level.volumes)
        flux = np.sin(np.arange(len(fine.owner)))
        net = level.restrict_sum(outflow(fine, flux))
        assert np.allclose(outflow(level, level.restrict_flux(flux)), net)
        assert (level.prolong(np.arange(len(level.volumes))) == level.parents).all()
        assert np.allclose(sum(level.areas[p.faces].sum(0) for p in level.patches.values()), 0)
        fine = level


def test_a_view_for_the_cache_moves_fields_in_its_own_order(voronoi):
    view = voronoi.view(for_cache=True)
    assert voronoi.is_shown_by(view) and (view.centres != voronoi.view().centres).any()
    voronoi.set_field("c", view.centres, view=view)
    assert (voronoi.fields["c"] == voronoi.view().centres).all()
    assert (voronoi.field("c", view) == view.centres).all()
    voronoi.refine()
    assert not voronoi.is_shown_by(view)


def test_edges_satisfy_eulers_formula(voronoi):
    view = voronoi.view()
    assert len(view.points) - len(view.edges) + len(view.owner) - len(view.volumes) == 1
    assert len(view.point_points.items) == 2 * len(view.edges)
    assert set(view.edges[view.cell_edges[5]].flat) == set(view.cell_points[5])


def test_one_cell_is_split_and_merged():
    mesh = pc.box(2)
    ids = mesh.global_ids()
    halves = list(mesh.split(3, normal=(1, 0, 0), point=(0.7, 0, 0)))
    assert mesh.view().volumes[halves] == pytest.approx([0.05, 0.075])
    assert (mesh.global_ids("parent")[halves] == ids[3]).all()
    assert mesh.measure("level")[halves] == pytest.approx([1 / 3] * 2)
    assert mesh.merge(halves[1]) == 3 and (mesh.global_ids() == ids).all()


def test_swept_volumes_are_each_cells_change_and_a_face_is_flattened_again():
    mesh = pc.box(3)
    before, ids = mesh.view(), mesh.global_ids("point")
    point = pc.PointLocator(before.points).nearest([0.3] * 3)[0]
    velocities = np.zeros_like(before.points)
    velocities[point] = 0.3, 0.2, 0.1
    swept = mesh.advance(velocities, 0.1)
    assert np.allclose(mesh.view().volumes - before.volumes, outflow(before, swept), atol=1e-15)
    assert (mesh.global_ids("point") == ids).all()
    warps = mesh.rating_terms()[:, 3]
    for edit, at in [("flatten_face", warps.argmax()), ("project_point", point)]:
        getattr(copy := mesh.copy(), edit)(at)
        assert copy.rating_terms()[warps.argmax(), 3] < 0.9 * warps.max()
    turns = mesh.rating_terms()[: len(before.neighbour), 2]
    mesh.rotate_face(turns.argmax())
    assert mesh.rating_terms()[turns.argmax(), 2] < turns.max()


def test_the_rating_takes_weights(voronoi):
    angles = voronoi.measure("non_orthogonality")
    rated = voronoi.quality(weights=(0, 0, 1, 0))["rating"]["max"]
    assert rated == voronoi.measure("rating", weights=(0, 0, 1, 0)).max()
    assert (
        rated >= (angles.max() / 45) ** 2 * (1 - 1e-9) and rated != voronoi.measure("rating").max()
    )


def test_a_curve_of_ones_own_takes_the_new_nodes():
    angles = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    circle = pc.Surface.curve(0.5 * np.c_[np.cos(angles), np.sin(angles)], closed=True)
    assert np.allclose(circle.nearest([3, 4]).positions[:2], [0.3, 0.4])
    ring = pc.cylinder((16, 4), radius=3).view()
    wall = [ring.face_points[f] for f in range(len(ring.owner))[ring.patches["cylinder"].faces]]
    mesh = pc.from_cells(ring.points, ring.cells, patches={"wall": wall})
    assert mesh.surface_of("wall") is None
    mesh.attach_surface("wall", surface=circle)
    mesh.refine()
    assert mesh.surface_of("wall").kind == "curve"
    assert np.linalg.norm(mesh.view().points, axis=1).min() == pytest.approx(0.5, abs=1e-7)


def test_surfaces_of_grids_and_triangles():
    grid = np.stack([*np.meshgrid([0, 1, 2], [0, 1]), np.ones((2, 3))], axis=-1)
    assert np.allclose(pc.Surface.patch(grid).nearest([1.5, 0.25, 7]).uv, [0.75, 0.25])
    parts = [pc.Surface.triangles([np.eye(3) + shift]) for shift in (0, 5)]
    assert list(pc.Surface.join(parts).nearest([[0, 0, 0], [9, 9, 9]]).pieces) == [0, 1]


@pytest.mark.parametrize("body", ["hump", "cylinder", "naca", "wigley"])
def test_bodies_and_their_duals_are_the_commands(polycleave, tmp_path, body):
    polycleave("generate", body, "-o", tmp_path / "body.pcm")
    mesh = getattr(pc, body)()
    assert (mesh.view().points == pc.read(tmp_path / "body.pcm").view().points).all()
    assert mesh.dual().cell_count == len(mesh.view().points)


def test_a_half_edge_mesh_takes_a_vertex_and_gives_it_back():
    planar = pc.HalfEdgeMesh(pc.box((2, 2)))
    assert (planar.points()[planar.vertex_of_point] == pc.box((2, 2)).view().points[:, :2]).all()
    vertex = planar.insert((0.2, 0.3))
    edges = planar.half_edges()
    assert (edges.origin == vertex).sum() == 4 and len(planar.polygons()) == 7
    assert (edges.destination[edges.twin] == edges.origin)[edges.origin >= 0].all()
    outer = np.flatnonzero(edges.patch == planar.patches.index("xmax"))[0]
    middle = planar.points()[[edges.origin[outer], edges.destination[outer]]].mean(0)
    planar.split_edge(outer, middle + (0.1, 0))
    planar.remove(vertex)
    assert np.isnan(planar.points()[vertex]).all() and planar.compact()[vertex] == -1
    planar.validate()
    assert planar.to_mesh().volume == pytest.approx(1.025)


def test_a_series_a_zone_and_the_options_of_vtk(tmp_path):
    mesh, series = pc.box(2), pc.Series(tmp_path / "run.pvd")
    mesh.add_zone("left", "x < 0.5")
    for time in (0.0, 0.5):
        series.append(time, mesh)
        mesh.refine()
    reader = pyvista.get_reader(tmp_path / "run.pvd")
    reader.set_active_time_value(0.5)
    assert reader.read()[0].n_cells == 64 and mesh.select('zone("left")').sum() == 256
    pc.box((3, 2)).write(tmp_path / "slab")
    with pytest.warns(pc.MeshWarning, match="written flat"):
        pc.read(tmp_path / "slab").write(tmp_path / "slab.vtu", flat=True)
    assert set(pyvista.read(tmp_path / "slab.vtu").celltypes) == {pyvista.CellType.QUAD}
    prism = pc.from_cells(
        [[x, y, z] for z in (0, 1) for x, y in [(0, 0), (1, 0), (0, 1)]], [range(6)]
    )
    for old in (False, True):
        prism.write(tmp_path / f"{old}.vtk", old_prisms=old, ascii=True)
    assert (tmp_path / "False.vtk").read_text() != (tmp_path / "True.vtk").read_text()
    with pytest.raises(pc.FileError, match="slab.vtu"):
        pc.check_output(tmp_path / "slab.vtu")


def test_regions_are_written_together(shared, tmp_path):
    case = next(shared.glob("faults/**/regions"))
    meshes = [pc.read(case, region=name) for name in pc.regions(case)]
    counts = [mesh.refine().cells_after for mesh in meshes]
    pc.write_regions(meshes, tmp_path / "out")
    assert [pc.read(tmp_path / "out", region=r).cell_count for r in pc.regions(case)] == counts
    assert len(counts) > 1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("pc.Gradients(mesh)", "must be a polycleave.View"),
        ("pc.Gradients(view, boundary='top')", "no patch top"),
        ("pc.Gradients(view).apply([1, 2])", "2 numbers, not 8"),
        ("pc.Gradients(view, boundary=True).apply(view.volumes)", "boundary array"),
        ("pc.Gradients(view).apply(view.volumes, kind='vector')", "cell array"),
        ("pc.Gradients(view).apply(np.zeros((8, 0)))", "cell array"),
        ("pc.CellLocator(view).cell_at([1, 2, 3, 4])", "2 or 3 numbers"),
        ("pc.PointLocator(view.points).nearest([0, 0], 10**12)", "has 27 points"),
        ("pc.WallDistance(mesh)", "no patch is a wall"),
        ("pc.WallDistance(mesh, ['xmin', 'top'])", "no patch top"),
        ("pc.box(3).multigrid(view)", "stale view"),
        ("mesh.split(8)", "no cell 8"),
        ("mesh.split(0, point=(0, 0, 0))", "needs a normal"),
        ("mesh.split(0, normal=(np.nan, 0, 0))", ""),
        ("mesh.merge(0)", "imported"),
        ("mesh.rotate_face(35)", "boundary"),
        ("mesh.advance(-9 * view.points, 1)", ""),
        ("mesh.global_ids('edge')", "not .edge."),
        ("mesh.set_boundary('xmin', 'door')", "no kind of boundary"),
        ("mesh.quality(weights=(1, -1, 0, 0))", "0 or more"),
        ("pc.Surface.patch([[0, 0, 0]])", "rows, columns, 3"),
        ("pc.HalfEdgeMesh(mesh)", ""),
        ("pc.HalfEdgeMesh(pc.box((2, 2))).remove(99)", "no vertex 99"),
        ("pc.naca('12')", "12"),
        ("pc.Part.scatter(None, mesh)", "mpi4py communicator"),
    ],
)
def test_a_wrong_call_says_why_and_changes_nothing(call, cause):
    mesh = pc.box(2)
    view = mesh.view()
    with pytest.raises((TypeError, pc.ArgumentError, pc.MeshError), match=cause or None):
        eval(call)
    assert (mesh.view().points == view.points).all()

//! Seeded meshes of every cell kind. All but `curved_layers` fill the unit cube or square, which a
//! [`Spec`] then scales and moves.

#[path = "../../examples/voronoi/cells.rs"]
mod cells;

pub use cells::Random;

use approx::abs_diff_eq;
use cells::Diagram;
use glam::{DVec3, dvec3};
use polycleave::Mesh;
use polycleave::build::{Builder, GridOptions, Shape, dual, grid};

#[derive(Clone, Copy, Debug)]
pub struct Spec {
    /// About how many cells lie along a side.
    pub n: usize,
    pub seed: u64,
    pub scale: f64,
    /// Added after scaling. A 2D mesh ignores its z.
    pub offset: [f64; 3],
}

impl Default for Spec {
    fn default() -> Self {
        Self { n: 3, seed: 0, scale: 1.0, offset: [0.0; 3] }
    }
}

pub type Generator = fn(Spec) -> Mesh;

pub const ALL: &[(&str, Generator)] = &[
    ("hexahedra", hexahedra),
    ("jittered_hexahedra", jittered_hexahedra),
    ("tetrahedra", tetrahedra),
    ("prisms", prisms),
    ("pyramids", pyramids),
    ("mixed", mixed),
    ("voronoi", voronoi),
    ("triangles", triangles),
    ("quadrilaterals", quadrilaterals),
    ("polygons", polygons),
    ("periodic_box", periodic_box),
    ("periodic_slab", periodic_slab),
    ("periodic_square", periodic_square),
    ("curved_layers", curved_layers),
    ("dual_tetrahedra", dual_tetrahedra),
    ("dual_triangles", dual_triangles),
];

impl Spec {
    fn builder(self, points: &[DVec3]) -> Builder {
        Builder::new(points.iter().map(|&p| (p * self.scale + DVec3::from(self.offset)).into()))
    }

    fn grid(self, mut options: GridOptions, periodic: [bool; 3]) -> Mesh {
        (options.min, options.max) = (self.offset, self.offset.map(|low| low + self.scale));
        options.periodic = periodic;
        grid(&options).unwrap()
    }

    /// The points and cubes of a lattice. Points move by up to `jitter` cells, but keep to the walls.
    fn lattice(self, layers: usize, jitter: f64) -> (Vec<DVec3>, Vec<[usize; 8]>) {
        let (n, mut random) = (self.n, Random(self.seed));
        let (row, sheet) = (n + 1, (n + 1) * (n + 1));
        let mut point = |node: usize| {
            let place = [(node % row, n), (node / row % row, n), (node / sheet, layers)];
            DVec3::from(place.map(|(i, n)| {
                let shift = if i % n == 0 { 0.0 } else { jitter * (2.0 * random.unit() - 1.0) };
                (i as f64 + shift) / n as f64
            }))
        };
        let cube = |cell: usize| {
            let low = cell % n + cell / n % n * row + cell / (n * n) * sheet;
            std::array::from_fn(|i| low + [0, 1, row + 1, row][i % 4] + i / 4 * sheet)
        };
        (
            (0..sheet * (layers + 1)).map(&mut point).collect(),
            (0..n * n * layers).map(cube).collect(),
        )
    }

    /// Divides each cube of a jittered lattice in the same way.
    fn divided(self, shape: Shape, parts: &[&[usize]]) -> Mesh {
        let (points, cubes) = self.lattice(if shape == Shape::Polygon { 1 } else { self.n }, 0.15);
        let mut builder = self.builder(&points);
        cubes.iter().for_each(|cube| add(&mut builder, shape, cube, parts));
        builder.build().unwrap().mesh
    }

    /// The points of a 2D Voronoi diagram, and its polygons.
    fn tiles(self) -> (Vec<DVec3>, Vec<Vec<usize>>) {
        const FLOOR: usize = 4;
        let mut random = Random(self.seed);
        let sites = (0..self.n * self.n).map(|_| random.point().with_z(0.5)).collect();
        let Diagram { points, cells } = Diagram::relaxed(sites, 5);
        let floors = cells.into_iter().flatten().filter(|face| face.0 == FLOOR);
        (points, floors.map(|face| face.1).collect())
    }
}

fn add(builder: &mut Builder, shape: Shape, nodes: &[usize], parts: &[&[usize]]) {
    for part in parts {
        builder.cell(shape, &part.iter().map(|&i| nodes[i]).collect::<Vec<_>>()).unwrap();
    }
}

const WHOLE: &[&[usize]] = &[&[0, 1, 2, 3, 4, 5, 6, 7]];
const TWO_PRISMS: &[&[usize]] = &[&[0, 1, 2, 4, 5, 6], &[0, 2, 3, 4, 6, 7]];
/// A cube's faces, facing inward.
const BASES: [[usize; 4]; 6] =
    [[0, 1, 2, 3], [4, 7, 6, 5], [0, 4, 5, 1], [3, 2, 6, 7], [0, 3, 7, 4], [1, 5, 6, 2]];

pub fn hexahedra(spec: Spec) -> Mesh {
    spec.grid(GridOptions::new([spec.n; 3]), [false; 3])
}

pub fn jittered_hexahedra(spec: Spec) -> Mesh {
    spec.divided(Shape::Hexahedron, WHOLE)
}

pub fn tetrahedra(spec: Spec) -> Mesh {
    let round_diagonal =
        [[1, 2], [2, 3], [3, 7], [7, 4], [4, 5], [5, 1]].map(|[a, b]| [0, a, b, 6]);
    spec.divided(Shape::Tetrahedron, &round_diagonal.each_ref().map(|part| &part[..]))
}

pub fn prisms(spec: Spec) -> Mesh {
    spec.divided(Shape::Prism, TWO_PRISMS)
}

/// The lattice, with a further point in the middle of each cube.
fn centred(spec: Spec) -> (Builder, Vec<([usize; 8], usize)>) {
    let (mut points, cubes) = spec.lattice(spec.n, 0.15);
    let middle = |cube: [usize; 8]| {
        points.push(cube.iter().map(|&node| points[node]).sum::<DVec3>() / 8.0);
        (cube, points.len() - 1)
    };
    let cubes = cubes.into_iter().map(middle).collect();
    (spec.builder(&points), cubes)
}

pub fn pyramids(spec: Spec) -> Mesh {
    let (mut builder, cubes) = centred(spec);
    for (cube, apex) in cubes {
        for [a, b, c, d] in BASES.map(|base| base.map(|corner| cube[corner])) {
            builder.cell(Shape::Pyramid, &[a, b, c, d, apex]).unwrap();
        }
    }
    builder.build().unwrap().mesh
}

/// Columns of hexahedra, of prisms, and of pyramids with tetrahedra; the prisms are a cell zone.
pub fn mixed(spec: Spec) -> Mesh {
    let (mut builder, cubes) = centred(spec);
    for (index, (cube, apex)) in cubes.into_iter().enumerate() {
        match index % (spec.n * spec.n) % 3 {
            0 => add(&mut builder, Shape::Hexahedron, &cube, WHOLE),
            1 => {
                for part in TWO_PRISMS {
                    let nodes: Vec<usize> = part.iter().map(|&corner| cube[corner]).collect();
                    let cell = builder.cell(Shape::Prism, &nodes).unwrap();
                    builder.cell_zone("prisms", &[cell]).unwrap();
                }
            }
            _ => {
                for (side, [a, b, c, d]) in
                    BASES.map(|b| b.map(|i| cube[i])).into_iter().enumerate()
                {
                    let halves: &[&[usize]] = &[&[0, 1, 2, 4], &[0, 2, 3, 4]];
                    match side {
                        0 | 1 => add(&mut builder, Shape::Tetrahedron, &[a, b, c, d, apex], halves),
                        _ => drop(builder.cell(Shape::Pyramid, &[a, b, c, d, apex]).unwrap()),
                    }
                }
            }
        }
    }
    builder.build().unwrap().mesh
}

pub fn voronoi(spec: Spec) -> Mesh {
    let mut random = Random(spec.seed);
    let diagram = Diagram::relaxed((0..spec.n.pow(3)).map(|_| random.point()).collect(), 5);
    let mut builder = spec.builder(&diagram.points);
    for faces in &diagram.cells {
        builder.polyhedron(&faces.iter().map(|face| &face.1).collect::<Vec<_>>()).unwrap();
    }
    builder.build().unwrap().mesh
}

pub fn triangles(spec: Spec) -> Mesh {
    spec.divided(Shape::Polygon, &[&[0, 1, 2], &[0, 2, 3]])
}

pub fn quadrilaterals(spec: Spec) -> Mesh {
    spec.divided(Shape::Polygon, &[&[0, 1, 2, 3]])
}

pub fn polygons(spec: Spec) -> Mesh {
    let (points, tiles) = spec.tiles();
    let mut builder = spec.builder(&points);
    for tile in tiles {
        builder.cell(Shape::Polygon, &tile).unwrap();
    }
    builder.build().unwrap().mesh
}

pub fn dual_tetrahedra(spec: Spec) -> Mesh {
    dual(&tetrahedra(Spec { n: spec.n.max(2) - 1, ..spec })).unwrap()
}

pub fn dual_triangles(spec: Spec) -> Mesh {
    dual(&triangles(spec)).unwrap()
}

pub fn periodic_box(spec: Spec) -> Mesh {
    spec.grid(GridOptions::new([spec.n; 3]), [true; 3])
}

/// Periodic along x and z, and one cell thick along z: each cell is its own neighbour.
pub fn periodic_slab(spec: Spec) -> Mesh {
    spec.grid(GridOptions::new([spec.n, spec.n, 1]), [true, false, true])
}

pub fn periodic_square(spec: Spec) -> Mesh {
    spec.grid(GridOptions::planar([spec.n; 2]), [true; 3])
}

/// Three layers of polygonal prisms on part of a sphere, the first about 40 times as wide as thick.
pub fn curved_layers(spec: Spec) -> Mesh {
    let (flat, tiles) = spec.tiles();
    let radii = [0.0, 1.0, 2.3, 4.0].map(|height| 1.5 + height / (40.0 * spec.n as f64));
    let ray = |point: &DVec3| dvec3(point.x - 0.5, point.y - 0.5, 1.5).normalize();
    let points: Vec<DVec3> =
        radii.iter().flat_map(|r| flat.iter().map(move |p| r * ray(p))).collect();
    let mut builder = spec.builder(&points);
    for layer in 0..radii.len() - 1 {
        for tile in &tiles {
            let ring = |level: usize| tile.iter().map(|node| node + level * flat.len()).collect();
            let (low, high): (Vec<_>, Vec<_>) = (ring(layer), ring(layer + 1));
            let edges = (0..tile.len()).map(|i| (i, (i + 1) % tile.len()));
            let walls = edges.map(|(i, j)| vec![low[i], low[j], high[j], high[i]]);
            builder
                .polyhedron(&walls.chain([low.clone(), high.clone()]).collect::<Vec<_>>())
                .unwrap();
        }
    }
    builder.patch("sphere", "wall", &tiles).unwrap();
    builder.build().unwrap().mesh
}

#[test]
fn every_mesh_is_valid_and_fills_its_box_at_any_scale() {
    for (name, generate) in ALL {
        for (seed, scale) in [1.0, 1e-6, 1e6, 0.3].into_iter().enumerate() {
            let offset = [1e3 * scale, -2e3 * scale, 5e2 * scale];
            let mesh = generate(Spec { n: 2 + seed, seed: seed as u64, scale, offset });
            mesh.validate().unwrap();
            assert!(
                mesh.cells().iter().all(|&cell| mesh.cell_volume(cell).unwrap() > 0.0),
                "{name}"
            );
            let filled = mesh.volume() / scale.powi(mesh.dimension() as i32);
            assert!(
                *name == "curved_layers" || abs_diff_eq!(filled, 1.0, epsilon = 1e-11),
                "{name}: {filled}"
            );
        }
    }
}

//! Cutting hexahedra, prisms and 2D cells (Wright and Turnock's Algorithm 1): divide one cap, and carry
//! that division through to the other.

use crate::Mesh;
use crate::adapt::cut::draft::{Column, Cut, Path, Point, Shape, Stop, edges};
use smallvec::{SmallVec, smallvec};

/// How a column's caps are divided. Stops run anticlockwise.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Tiling {
    Whole,
    Halves([Stop; 2]),
    /// Three corner triangles and one in the middle.
    Triangles([Stop; 3]),
    /// Four quadrilaterals round a centre.
    Quadrants([Stop; 4]),
}

/// The nodes of a line from cap to cap: on the front, halfway (if that is cut), and on the back.
type Rod = [Point; 3];

/// Where the border of a tile passes a rod: at a post, or on the flank after one.
#[derive(Clone, Copy)]
struct Station {
    post: usize,
    share: f64,
    rod: Rod,
    /// The tile that begins here.
    tile: Option<usize>,
}

impl Tiling {
    fn stops(&self) -> &[Stop] {
        match self {
            Self::Whole => &[],
            Self::Halves(stops) => stops,
            Self::Triangles(stops) => stops,
            Self::Quadrants(stops) => stops,
        }
    }
}

impl Cut {
    /// Cuts the column into one child per tile, or two if it is cut `across` as well.
    ///
    /// Tile `i` has the border from stop `i` to the next, and its children are `i * layers + layer`.
    pub(crate) fn sweep(
        &mut self,
        mesh: &Mesh,
        shape: &Shape,
        column: &Column,
        tiling: Tiling,
        across: bool,
    ) -> Option<()> {
        let stations = self.stations(shape, column, tiling.stops(), across)?;
        let mut rods: SmallVec<[Rod; 4]> = smallvec![[0; 3]; tiling.stops().len()];
        stations
            .iter()
            .for_each(|station| station.tile.into_iter().for_each(|tile| rods[tile] = station.rod));
        let (mut centre, mut tiles) = (None, rods.len().max(1));
        // Each seam runs between two rods, with its first tile on the left as seen from the front.
        let seams: SmallVec<[(Rod, Rod, [usize; 2]); 4]> = match tiling {
            Tiling::Whole => SmallVec::new(),
            Tiling::Halves(_) => smallvec![(rods[0], rods[1], [1, 0])],
            Tiling::Triangles(_) => {
                tiles += 1;
                (0..3).map(|i| (rods[i], rods[(i + 1) % 3], [3, i])).collect()
            }
            Tiling::Quadrants(_) => {
                let rod = *centre.insert(self.centre_rod(column, &rods, across)?);
                (0..4).map(|i| (rods[i], rod, [(i + 3) % 4, i])).collect()
            }
        };
        let heights: &[[usize; 2]] = if across { &[[0, 1], [1, 2]] } else { &[[0, 2]] };
        let layers = heights.len();
        for (i, &(from, to, [left, right])) in seams.iter().enumerate() {
            if centre.is_none() || i % 2 == 1 {
                self.line(column.front, from[0], to[0])?;
                self.line(column.back, from[2], to[2])?;
            }
            for (layer, &[upper, lower]) in heights.iter().enumerate() {
                self.wall(
                    &[from[upper], from[lower], to[lower], to[upper]],
                    left * layers + layer,
                    right * layers + layer,
                );
            }
        }
        if across {
            self.floors(shape, column, &stations, centre)?;
            if let Tiling::Triangles(_) = tiling {
                self.wall(&[rods[0][1], rods[1][1], rods[2][1]], 7, 6);
            }
        }
        match tiling {
            Tiling::Halves(_) if !across => {
                self.lead = smallvec![rods[0][0], rods[1][0], rods[1][2], rods[0][2]]
            }
            Tiling::Whole => self.lead = stations.iter().map(|station| station.rod[1]).collect(),
            _ => {}
        }
        let mut tile = 0;
        let mut seeds: SmallVec<[(Point, usize); 16]> = SmallVec::new();
        for station in &stations {
            match station.tile {
                Some(next) => tile = next,
                None => seeds.extend([
                    (station.rod[0], tile * layers),
                    (station.rod[2], tile * layers + layers - 1),
                ]),
            }
        }
        self.label(seeds);
        self.finish(mesh, tiles * layers)
    }

    /// The posts and the stops' rods, in order round the column from the first stop.
    fn stations(
        &mut self,
        shape: &Shape,
        column: &Column,
        stops: &[Stop],
        across: bool,
    ) -> Option<SmallVec<[Station; 12]>> {
        let mut stations: SmallVec<[Station; 12]> = SmallVec::new();
        for (tile, &stop) in stops.iter().enumerate() {
            let (post, share) = column.between_posts(&self.shell, shape, stop)?;
            let rod = if share == 0.0 {
                self.post_rod(shape, column, post, across)?
            } else {
                self.flank_rod(shape, column, stop, (post, share), across)?
            };
            stations.push(Station { post, share, rod, tile: Some(tile) });
        }
        for post in 0..column.heads.len() {
            if !stations[..stops.len()]
                .iter()
                .any(|station| station.post == post && station.share == 0.0)
            {
                let ends = [column.heads[post], 0, column.feet[post]];
                let rod = if across { self.post_rod(shape, column, post, true)? } else { ends };
                stations.push(Station { post, share: 0.0, rod, tile: None });
            }
        }
        stations.sort_unstable_by(|a, b| a.post.cmp(&b.post).then(a.share.total_cmp(&b.share)));
        let first = stations.iter().position(|station| station.tile == Some(0)).unwrap_or(0);
        stations.rotate_left(first);
        Some(stations)
    }

    fn rod_along(&mut self, path: Path, across: bool) -> Option<Rod> {
        let (head, foot) = (path[0], path[path.len() - 1]);
        if across {
            return Some([head, self.halve(path)?, foot]);
        }
        self.keep(&path);
        Some([head, 0, foot])
    }

    fn post_rod(
        &mut self,
        shape: &Shape,
        column: &Column,
        post: usize,
        across: bool,
    ) -> Option<Rod> {
        let (head, foot) = (column.heads[post], column.feet[post]);
        if head == foot {
            Some([head; 3])
        } else {
            self.rod_along(shape.chain(head, foot)?, across)
        }
    }

    fn flank_rod(
        &mut self,
        shape: &Shape,
        column: &Column,
        stop: Stop,
        (post, share): (usize, f64),
        across: bool,
    ) -> Option<Rod> {
        let border = column.border(shape);
        let (node, after) = (border[stop.at], border[(stop.at + 1) % border.len()]);
        let head = if stop.beyond == 0.0 {
            node
        } else {
            self.shell.split_edge(node, after, stop.beyond)?
        };
        let next = (post + 1) % column.heads.len();
        let flank = shape.side_left_of(column.heads[next], column.heads[post])?;
        if flank == column.back {
            return Some([head; 3]);
        }
        let mut chain = shape.chain(column.feet[post], column.feet[next])?;
        let at = self.shell.point_along(&mut chain, share)?;
        let path = self.shell.trace(flank, head, chain[at])?;
        self.rod_along(path, across)
    }

    /// The rod through the middle of both caps. Draws the line from stop 0 to stop 2 on each.
    fn centre_rod(&mut self, column: &Column, rods: &[Rod], across: bool) -> Option<Rod> {
        let mut rod = [0; 3];
        for (height, cap) in [(0, column.front), (2, column.back)] {
            let path = self.shell.trace(cap, rods[0][height], rods[2][height])?;
            rod[height] = self.halve(path)?;
        }
        if across {
            // The mean of the flanks' centres, lifted as the caps' centres are: in a thin curved
            // layer that keeps the node between the caps.
            let mean = |height: usize| {
                rods.iter()
                    .map(|r| self.shell.at(r[height]) - self.shell.at(rod[0]))
                    .sum::<glam::DVec3>()
                    / 4.0
            };
            let lift = mean(1) - 0.5 * (mean(0) + mean(2));
            rod[1] =
                self.shell.add_inner(self.shell.at(rod[0]).midpoint(self.shell.at(rod[2])) + lift);
        }
        Some(rod)
    }

    /// The walls halfway between the caps, one for each tile on the border.
    fn floors(
        &mut self,
        shape: &Shape,
        column: &Column,
        stations: &[Station],
        centre: Option<Rod>,
    ) -> Option<()> {
        let order: Path = (0..stations.len() as Point).collect();
        for (from, to) in
            edges(&order).map(|(a, b)| (stations[usize::from(a)], stations[usize::from(b)]))
        {
            let next = column.heads[(from.post + 1) % column.heads.len()];
            self.line(shape.side_left_of(next, column.heads[from.post])?, from.rod[1], to.rod[1])?;
        }
        let (mut ring, mut tile): (Path, _) = (smallvec![stations[0].rod[1]], 0);
        for (i, station) in stations.iter().chain(&stations[..1]).enumerate().skip(1) {
            ring.push(station.rod[1]);
            if station.tile.is_some() || i == stations.len() {
                ring.extend(centre.map(|rod| rod[1]));
                self.wall(&ring, 2 * tile + 1, 2 * tile);
                (ring, tile) = (smallvec![station.rod[1]], station.tile.unwrap_or(0));
            }
        }
        Some(())
    }
}

//! Finding the one layout that accounts for a file's whole length.

use super::grid::{Block, Grid};
use super::source::Source;
use crate::{Error, Result};

/// IBLANK is 0, 1, 2 or minus a block's number. The bits of a coordinate read as far more.
const LARGEST_IBLANK: u64 = 1 << 20;

/// One reading of the counts that open a file.
struct Header {
    dimension: usize,
    sizes: Vec<[usize; 3]>,
    points: usize,
    /// Where the coordinates start.
    end: usize,
}

impl Header {
    fn read(source: &Source, counted: bool, dimension: usize) -> Option<Self> {
        let (width, mut end) = (source.widths().0, 0);
        let mut count = || {
            end += width;
            usize::try_from(source.whole(end - width)?).ok().filter(|&count| count > 0)
        };
        let (mut sizes, mut points) = (Vec::new(), 0usize);
        for _ in 0..if counted { count()? } else { 1 } {
            let size = [count()?, count()?, if dimension == 3 { count()? } else { 1 }];
            points = points.checked_add(size[0].checked_mul(size[1])?.checked_mul(size[2])?)?;
            sizes.push(size);
        }
        (points <= u32::MAX as usize).then_some(Self { dimension, sizes, points, end })
    }

    /// Every reading, those that agree with the first record or line first.
    fn all(source: &Source) -> Vec<Self> {
        let first = source.records.first().map(|length| length / source.widths().0);
        let mut kinds = [(true, 3), (true, 2), (false, 3), (false, 2)];
        kinds.sort_by_key(|&(counted, dimension)| {
            first != Some(if counted { 1 } else { dimension })
        });
        kinds.iter().filter_map(|&(counted, axes)| Self::read(source, counted, axes)).collect()
    }

    /// Whether each plane of constant k is a record, with its own x, y and z.
    fn is_by_planes(&self, source: &Source, per_point: usize) -> bool {
        let planes =
            self.sizes.iter().flat_map(|&[i, j, k]| std::iter::repeat_n(i * j * per_point, k));
        let count = planes.clone().count();
        // Three records to a block are as likely to be all x, all y and all z.
        self.sizes.iter().any(|size| size[2] != 3)
            && source.records.len() > count
            && planes.eq(source.records[source.records.len() - count..].iter().copied())
    }

    /// The grid, unless what should be IBLANK is something else.
    fn grid(&self, source: &Source, real: usize, iblank: usize) -> Option<Grid> {
        let per_point = self.dimension * real + iblank;
        let by_planes = self.is_by_planes(source, per_point);
        let (mut grid, mut at) = (Grid::default(), self.end);
        for &size in &self.sizes {
            grid.blocks.push(Block { size, first: grid.points.len() });
            let runs = if by_planes { size[2] } else { 1 };
            let run = size.iter().product::<usize>() / runs;
            for _ in 0..runs {
                for point in 0..run {
                    let value = |axis| source.real(at + (axis * run + point) * real, real);
                    grid.points.push([
                        value(0),
                        value(1),
                        if self.dimension == 3 { value(2) } else { 0.0 },
                    ]);
                    if iblank > 0 {
                        let flag = source.whole(at + self.dimension * run * real + point * iblank);
                        grid.blanked.push(flag.filter(|f| f.unsigned_abs() < LARGEST_IBLANK)? == 0);
                    }
                }
                at += run * per_point;
            }
        }
        (iblank == 0 || grid.blanked.contains(&false)).then_some(grid)
    }
}

pub(super) fn infer(sources: &[Source]) -> Result<Grid> {
    let mut misfit = None;
    for source in sources {
        let (whole, reals, unit) = source.widths();
        for header in Header::all(source) {
            let left = source.len() - header.end;
            for (&real, iblank) in reals.iter().flat_map(|real| [(real, 0), (real, whole)]) {
                if header.points.checked_mul(header.dimension * real + iblank) == Some(left)
                    && let Some(grid) = header.grid(source, real, iblank)
                {
                    return Ok(grid);
                }
            }
            misfit.get_or_insert_with(|| {
                source.error(format!(
                    "the counts of a Plot3D grid give {} points, but the {left} {unit} that follow \
                     fit no layout: the file is cut short or damaged, or is not a grid",
                    header.points
                ))
            });
        }
    }
    Err(misfit.unwrap_or_else(|| {
        Error::Invalid("not a mesh in a known format: it opens with numbers, but they are not the block sizes of a Plot3D grid".into())
    }))
}

//! The command `generate`.

use super::Console;
use super::args::Output;
use super::bodies::Body;
use crate::build::{
    self, CylinderOptions, GridOptions, HumpOptions, NacaOptions, WigleyOptions, grid,
};
use crate::mesh::Serial;
use crate::{Error, Mesh, Result};
use clap::{Args, Subcommand};
use std::ffi::OsString;
use std::str::FromStr;

#[derive(Subcommand)]
pub(super) enum Shape {
    /// A box of equal hexahedra, or a rectangle of quadrilaterals
    #[command(after_help = "Example:\n  polycleave generate box --cells 40 20 10 --size 4 2 1 \
        --periodic x -o channel")]
    Box(BoxShape),
    #[command(flatten)]
    Body(Body),
}

#[derive(Args)]
pub(super) struct BoxShape {
    /// Cells along each axis: NX NY NZ, NX NY for 2D, or N for a cube; also NX,NY,NZ or NXxNYxNZ
    #[arg(long, num_args = 1..=3, value_name = "N", default_value = "10")]
    cells: Vec<String>,
    /// The lowest corner; one number stands for all axes
    #[arg(long, value_name = "X Y Z", default_value = "0")]
    min: String,
    /// The highest corner
    #[arg(long, value_name = "X Y Z", conflicts_with = "size")]
    max: Option<String>,
    /// The lengths of the sides
    #[arg(long, value_name = "X Y Z", default_value = "1")]
    size: String,
    /// Join the two ends of these axes by cyclic patches; of all axes, if none is named
    #[arg(long, num_args = 0..=3, value_name = "AXES")]
    periodic: Option<Vec<String>>,
    #[command(flatten)]
    output: Output,
}

/// Turns `--min -1 -.5 1e-3` into `--min=-1,-.5,1e-3`, lest the numbers be taken for options.
pub(super) fn bind_numbers(arguments: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let (mut bound, mut rest) = (Vec::new(), arguments.into_iter().peekable());
    let is_numbers =
        |word: &OsString| word.to_str().is_some_and(|word| list::<f64>("", word).is_ok());
    while let Some(mut argument) = rest.next() {
        if ["--min", "--max", "--size"].iter().any(|&name| argument == name) {
            let mut joint = "=";
            while let Some(numbers) = rest.next_if(is_numbers) {
                argument.extend([std::mem::replace(&mut joint, ",").into(), numbers]);
            }
        }
        bound.push(argument);
    }
    bound
}

fn list<T: FromStr<Err: std::fmt::Display>>(option: &str, text: &str) -> Result<Vec<T>> {
    let number = |word: &str| {
        word.parse().map_err(|cause| Error::Argument(format!("{option} '{text}': {cause}")))
    };
    text.split([',', 'x', 'X']).flat_map(|part| part.trim().split(' ')).map(number).collect()
}

fn point(option: &str, text: &str, dimension: usize) -> Result<[f64; 3]> {
    match (&list(option, text)?[..], dimension) {
        (&[all], _) => Ok([all; 3]),
        (&[x, y], 2) => Ok([x, y, 0.0]),
        (&[x, y, z], 3) => Ok([x, y, z]),
        _ => Err(Error::Argument(format!(
            "{option} '{text}': give 1 or {dimension} numbers for this {dimension}D box"
        ))),
    }
}

impl BoxShape {
    fn options(&self) -> Result<GridOptions> {
        let (mut options, dimension) = match list("--cells", &self.cells.join(","))?[..] {
            [all] => (GridOptions::new([all; 3]), 3),
            [x, y] => (GridOptions::planar([x, y]), 2),
            [x, y, z] => (GridOptions::new([x, y, z]), 3),
            _ => return Err(Error::Argument("--cells takes 1, 2 or 3 numbers".into())),
        };
        options.min = point("--min", &self.min, dimension)?;
        let size = point("--size", &self.size, dimension)?;
        options.max = match &self.max {
            Some(max) => point("--max", max, dimension)?,
            None => [0, 1, 2].map(|axis| options.min[axis] + size[axis]),
        };
        if let Some(words) = &self.periodic {
            let axes = &"xyz"[..dimension];
            let named = if words.is_empty() { axes.into() } else { words.concat() };
            for name in named.chars().filter(|name| !", ".contains(*name)) {
                let axis = axes.find(name.to_ascii_lowercase()).ok_or_else(|| {
                    Error::Argument(format!("--periodic: '{name}' is not among the axes {axes}"))
                })?;
                options.periodic[axis] = true;
            }
        }
        Ok(options)
    }
}

pub(super) fn generate(shape: &Shape, console: &Console) -> Result<()> {
    match shape {
        Shape::Box(shape) => {
            let options = shape.options()?;
            let cells = &options.cells[..3 - usize::from(options.planar)];
            make(cells, || grid(&options), &shape.output, console)
        }
        Shape::Body(body) => round_body(body, console),
    }
}

fn counts<const N: usize>(words: &[String]) -> Result<[usize; N]> {
    let counts: Vec<usize> = list("--cells", &words.join(","))?;
    counts.try_into().map_err(|_| Error::Argument(format!("--cells takes {N} numbers")))
}

fn round_body(body: &Body, console: &Console) -> Result<()> {
    match body {
        Body::Hump { cells, height, output } => {
            let options = HumpOptions { cells: counts(cells)?, height: *height };
            make(&options.cells, || build::hump(&options), output, console)
        }
        Body::Naca { section, cells, radius, output } => {
            let options =
                NacaOptions { section: section.clone(), cells: counts(cells)?, radius: *radius };
            make(&options.cells, || build::naca(&options), output, console)
        }
        Body::Cylinder { cells, radius, output } => {
            let options = CylinderOptions { cells: counts(cells)?, radius: *radius };
            make(&options.cells, || build::cylinder(&options), output, console)
        }
        Body::Wigley { cells, output } => {
            let options = WigleyOptions { cells: counts(cells)? };
            make(&options.cells, || build::wigley(&options), output, console)
        }
    }
}

fn make(
    cells: &[usize],
    build: impl FnOnce() -> Result<Mesh>,
    output: &Output,
    console: &Console,
) -> Result<()> {
    output.check()?;
    output.with_writing(build::Demand::of_grid(cells)).require(&Serial, "lower --cells")?;
    output.deliver(&console.during("generating", build)?, console)
}

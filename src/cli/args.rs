//! The arguments that name inputs and outputs, and those of the commands that edit a mesh.

use super::numbers::{distance, rating};
use crate::io::{Format, WriteOptions};
use crate::quality::Options;
use crate::select::Predicate;
use clap::{Args, value_parser};
use std::path::PathBuf;

#[derive(Args, Clone)]
pub(super) struct Input {
    /// An OpenFOAM case, or a mesh file; its content decides the format
    pub mesh: PathBuf,
    /// Take the mesh as it is, without the history of its refinement
    #[arg(long)]
    pub ignore_history: bool,
    /// Read this time of an OpenFOAM case
    #[arg(long, value_name = "T", default_value = "latestTime", value_parser = time)]
    #[arg(allow_negative_numbers = true)]
    pub time: Time,
    /// Read only this region of an OpenFOAM case [default: all that go to a case, else the main mesh]
    #[arg(long, value_name = "NAME")]
    pub region: Option<String>,
    /// Read the mesh without its fields
    #[arg(long)]
    pub no_fields: bool,
    /// Read this SU2 restart file, binary or CSV: its columns become fields on the points
    #[arg(long, value_name = "FILE")]
    pub solution: Option<PathBuf>,
    /// Join cells whose points coincide, within this length [default: 0.001 of the shortest edge there]
    #[arg(long, value_name = "TOLERANCE", num_args = 0..=1, require_equals = true)]
    pub merge_points: Option<Option<f64>>,
}

/// None for the latest.
#[derive(Clone, Copy)]
pub(super) struct Time(pub Option<f64>);

fn time(text: &str) -> Result<Time, &'static str> {
    let number = text.parse().map(Some).map_err(|_| "a time is a number, or latestTime");
    (if text == "latestTime" || text == "latest" { Ok(None) } else { number }).map(Time)
}

#[derive(Args)]
pub(super) struct Output {
    /// Where to write: a .pcm, .vtu, .vtk, .msh, .su2, .cas or .cgns file, or with no extension an OpenFOAM case
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    #[command(flatten)]
    pub writing: Writing,
}

/// The output of a command that may run on many ranks.
#[derive(Args)]
pub(super) struct Outputs {
    /// Where to write: a .pcm, .vtu, .vtk, .msh, .su2, .cas or .cgns file, or with no extension an
    /// OpenFOAM case. With --parallel: a case, a .pvtu file or a .ppcm checkpoint, and by default the input
    #[arg(short, long, value_name = "OUT", required_unless_present = "parallel")]
    output: Option<PathBuf>,
    /// Work on a decomposed case or a checkpoint, as one rank of an mpirun
    #[arg(long)]
    pub parallel: bool,
    /// With --parallel, even out the ranks' numbers of cells before writing
    #[arg(long, requires = "parallel")]
    #[cfg_attr(not(feature = "mpi"), allow(dead_code))]
    pub rebalance: bool,
    #[command(flatten)]
    writing: Writing,
}

impl Outputs {
    /// Whether the format has no polyhedra.
    pub fn has_only_elements(&self) -> bool {
        let named = || Format::of_output(self.output.as_ref()?).ok();
        self.writing.format.or_else(named).is_some_and(Format::has_only_elements)
    }

    pub fn given(&self, input: &Input) -> Output {
        let writing =
            Writing { force: self.writing.force || self.output.is_none(), ..self.writing.clone() };
        Output { output: self.output.as_ref().unwrap_or(&input.mesh).clone(), writing }
    }
}

#[derive(Args)]
pub(super) struct Decompose {
    #[command(flatten)]
    pub input: Input,
    /// The number of pieces
    #[arg(short = 'n', long, value_name = "N", aliases = ["np", "parts", "pieces"])]
    #[arg(value_parser = value_parser!(u16).range(1..))]
    pub ranks: u16,
    /// An OpenFOAM case, a .pvtu file or a .ppcm checkpoint [default: the input, if that is a case]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub writing: Writing,
}

#[derive(Args, Clone)]
pub(super) struct Writing {
    /// Replace the output if it exists
    #[arg(long)]
    pub force: bool,
    /// Write text [default: binary, or as a case's writeFormat says]
    #[arg(long)]
    ascii: bool,
    /// Write a case in binary, whatever its writeFormat
    #[arg(long, conflicts_with = "ascii")]
    binary: bool,
    /// Do not compress a case, whatever its writeCompression
    #[arg(long, conflicts_with = "gzip")]
    no_gzip: bool,
    /// Compress the output, as a name that ends in .gz also asks
    #[arg(long)]
    gzip: bool,
    /// Write this format whatever the extension: openfoam, pcm, cgns, fluent, gmsh, gmsh22, su2, vtu, vtk or pvd
    #[arg(long)]
    format: Option<Format>,
    /// Write no history beside the mesh, which then cannot be coarsened
    #[arg(long)]
    no_history: bool,
    /// Write prisms to VTK in the order that VTK 9.3 (ParaView 5.13) and meshio expect
    #[arg(long)]
    old_prisms: bool,
    /// Write a mesh that is one cell thick to VTK as polygons
    #[arg(long)]
    flat: bool,
    /// Also write the fields on the points as an SU2 restart file: text if it is named .csv, or with --ascii
    #[arg(long, value_name = "FILE")]
    pub solution_out: Option<PathBuf>,
    /// Those of the edit, for the elements that close its hanging nodes.
    #[arg(skip)]
    pub limits: crate::adapt::Limits,
}

impl Writing {
    pub fn options(&self) -> WriteOptions {
        let Self { force, ascii, binary, no_gzip, gzip, format, no_history, .. } = *self;
        WriteOptions {
            force,
            ascii,
            binary,
            no_gzip,
            gzip,
            format,
            no_history,
            old_prisms: self.old_prisms,
            flat: self.flat,
            solution: self.solution_out.clone(),
            limits: self.limits,
        }
    }
}

#[derive(Args)]
pub(super) struct Refine {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub output: Outputs,
    /// Halve the cell size N times: about 8 children each time, 4 in 2D [default: 1]
    #[arg(long, value_name = "N", conflicts_with = "cuts")]
    pub levels: Option<u16>,
    /// Cut in two, N times
    #[arg(long, value_name = "N")]
    pub cuts: Option<u16>,
    /// Split only the cells for which EXPR holds
    #[arg(long = "where", value_name = "EXPR", allow_hyphen_values = true)]
    pub only: Option<Predicate>,
    /// Also split N layers of cells round those
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub buffer: usize,
    /// Make cells shorter only in this direction: each level is then one cut
    #[arg(long, num_args = 3, value_names = ["X", "Y", "Z"], conflicts_with = "layers")]
    #[arg(allow_negative_numbers = true, action = clap::ArgAction::Set)]
    pub direction: Option<Vec<f64>>,
    /// Never let the mesh grow past N cells
    #[arg(long, value_name = "N")]
    pub max_cells: Option<usize>,
    #[command(flatten)]
    pub surfaces: super::surfaces::Surfaces,
    /// Cut layer cells only along the wall, or only halve their thickness
    #[arg(long, value_name = "WAY", value_parser = ["along", "across", "both"])]
    pub layers: Option<String>,
    /// Never cut, nor reshape, the cells for which EXPR holds
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub protect: Option<Predicate>,
    /// Leave new nodes where the cuts put them
    #[arg(long)]
    pub no_move: bool,
    /// Cut only the chosen cells, whatever jumps that leaves
    #[arg(long)]
    pub no_grading: bool,
    /// Also write a report of the quality before and after, as one page that works offline
    #[arg(long, value_name = "FILE", conflicts_with = "parallel")]
    pub html: Option<PathBuf>,
    #[command(flatten)]
    pub limits: super::limits::Limits,
}

#[derive(Args)]
pub(super) struct Improve {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub output: Outputs,
    /// Work on the cells rated above R
    #[arg(long, value_name = "R", default_value_t = Options::default().limit, value_parser = rating)]
    pub limit: f64,
    /// Work only on the cells for which EXPR holds, and move only their nodes
    #[arg(long = "where", value_name = "EXPR", allow_hyphen_values = true)]
    pub only: Option<Predicate>,
    /// Move no node further than this from where it began
    #[arg(long, value_name = "DISTANCE", value_parser = distance, allow_negative_numbers = true)]
    pub max_move: Option<f64>,
    #[command(flatten)]
    pub surfaces: super::surfaces::Surfaces,
    /// Only move nodes
    #[arg(long)]
    pub no_split: bool,
    /// Never let the mesh grow past N cells [default: a tenth more than it has]
    #[arg(long, value_name = "N")]
    pub max_cells: Option<usize>,
    /// Never cut, nor reshape, the cells for which EXPR holds
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub protect: Option<Predicate>,
    /// Also write a report of the quality before and after, as one page that works offline
    #[arg(long, value_name = "FILE", conflicts_with = "parallel")]
    pub html: Option<PathBuf>,
    #[command(flatten)]
    pub limits: super::limits::Limits,
}

#[derive(Args)]
pub(super) struct Coarsen {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub output: Outputs,
    /// Undo N levels [default: 1]
    #[arg(long, value_name = "N", group = "depth")]
    pub levels: Option<u16>,
    /// Undo N cuts
    #[arg(long, value_name = "N", group = "depth")]
    pub cuts: Option<u16>,
    /// Go back to the imported mesh
    #[arg(long, group = "depth")]
    pub all: bool,
    /// Merge a family only if EXPR holds for all its cells
    #[arg(long = "where", value_name = "EXPR", allow_hyphen_values = true)]
    pub only: Option<Predicate>,
    #[command(flatten)]
    pub limits: super::limits::Limits,
}

impl super::limits::Limits {
    /// For an edit whose result goes to `output`.
    pub fn read_for(
        &self,
        output: &Outputs,
        console: &super::Console,
    ) -> crate::Result<crate::adapt::Limits> {
        let as_elements = output.has_only_elements();
        Ok(crate::adapt::Limits { as_elements, ..self.read(output.parallel, console)? })
    }
}

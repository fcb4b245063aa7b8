//! The command line's grammar and help.

use super::generate::Shape;
use crate::io::{Format, WriteOptions};
use crate::quality::Options;
use crate::select::Predicate;
use clap::{Args, Parser, Subcommand, value_parser};
use std::path::PathBuf;

const WHERE_HELP: &str = "\
EXPR is a condition on a cell, judged afresh at each level or cut.
  Names:      x y z volume size level pi rating non_orthogonality skewness
              cell_aspect_ratio face_aspect_ratio planarity
  Fields:     p  alpha.water  U.x  mag(U)  field(\"any name\")
  Operators:  + - * / ^   < <= > >= == !=   && || !
  Functions:  abs sqrt min max  jump(FIELD)  distance(\"PATCH\")  zone(\"NAME\")";

/// Adaptive refinement of polyhedral finite-volume meshes: valid, reversible and in place
#[derive(Parser)]
#[command(
    name = "polycleave",
    version,
    after_help = "Example:\n  polycleave refine case -o finer --where 'x < 0.5'\n\n\
        Exit status: 0 done; 1 the mesh fails `check` or a limit of `quality`, or `solve` diverges;\n\
        2 bad usage or unreadable input."
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print the result as one JSON object
    #[arg(long, global = true, help_heading = "Common options")]
    pub json: bool,
    /// Use N threads [default: all cores, or 1 with --parallel]; the result is the same for any N
    #[arg(long, global = true, help_heading = "Common options", value_name = "N")]
    #[arg(value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Show no progress, and no summary of what was written
    #[arg(short, long, global = true, help_heading = "Common options")]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Show a mesh's size, volume, patches and zones
    #[command(after_help = "Example:\n  polycleave info data/voronoi")]
    Info(Input),
    /// Check a mesh's links and shapes, as checkMesh does; exit with 1 if it fails
    #[command(after_help = "Example:\n  polycleave check data/voronoi")]
    Check(Input),
    /// Measure and rate every cell; exit with 1 if one is above a --max limit
    #[command(after_help = "Examples:\n  polycleave quality data/voronoi --html report.html\n  \
        polycleave quality case --max-non-orthogonality 65 --max-skewness 3 --offenders bad.vtu")]
    Quality(super::quality::Quality),
    /// Write a mesh in another format
    #[command(after_help = "Example:\n  polycleave convert wing.msh -o wing")]
    Convert {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: Output,
    },
    /// Split cells
    #[command(after_help = format!("{WHERE_HELP}\n\nExample:\n  polycleave refine data/voronoi \
        -o fine.pcm --levels 3 --where 'sqrt(x^2 + y^2 + z^2) < 2.5*size'"))]
    Refine(Refine),
    /// Merge cells that `refine` split
    #[command(after_help = format!("{WHERE_HELP}\n\nExample:\n  polycleave coarsen fine.pcm \
        -o original --all"))]
    Coarsen(Coarsen),
    /// Move nodes, and split cells, where the rating is above the limit
    #[command(after_help = "Example:\n  polycleave improve case -o mended --limit 0.4")]
    Improve(Improve),
    /// Write a mesh in pieces, one for each MPI rank
    #[command(after_help = "Example:\n  polycleave decompose data/voronoi --ranks 4 -o case\n  \
        mpirun -np 4 polycleave refine case --parallel")]
    Decompose(Decompose),
    /// Make one mesh of a decomposed case or a checkpoint
    #[command(after_help = "Example:\n  polycleave reconstruct case -o whole")]
    Reconstruct {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: Output,
    },
    /// Make the node-centred mesh: one cell round each node
    #[command(after_help = "Example:\n  polycleave dual data/duct.msh -o duct.pcm")]
    Dual {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: Output,
    },
    /// Make a mesh
    #[command(subcommand, after_help = "Example:\n  polycleave generate box --cells 50 -o cube")]
    Generate(Shape),
    /// Find the steady inviscid flow, and the forces on the walls
    #[command(after_help = "Example:\n  polycleave generate naca -o wing.pcm\n  polycleave solve \
        wing.pcm --model compressible --mach 0.8 --alpha 1.25 --adapt 2 -o flow.vtu")]
    Solve(Box<super::solve::Solve>),
    /// Print a script that lets a shell complete commands and options
    #[command(after_help = "Example:\n  source <(polycleave completions bash)")]
    Completions {
        /// The shell that will run it
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(super) struct Input {
    /// An OpenFOAM case, or a mesh file; its content decides the format
    pub mesh: PathBuf,
    /// Take an OpenFOAM case as it is, without the history of its refinement
    #[arg(long)]
    pub ignore_history: bool,
    /// Read this time of an OpenFOAM case [default: the latest]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    pub time: Option<f64>,
    /// Read the mesh without its fields
    #[arg(long)]
    pub no_fields: bool,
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
    pub fn given(&self, input: &Input) -> Output {
        let writing =
            Writing { force: self.writing.force || self.output.is_none(), ..self.writing };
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

impl Command {
    pub fn is_parallel(&self) -> bool {
        match self {
            Self::Refine(Refine { output, .. })
            | Self::Coarsen(Coarsen { output, .. })
            | Self::Improve(Improve { output, .. }) => output.parallel,
            Self::Quality(arguments) => arguments.parallel,
            _ => false,
        }
    }
}

#[derive(Args, Clone, Copy)]
pub(super) struct Writing {
    /// Replace the output if it exists
    #[arg(long)]
    pub force: bool,
    /// Write text, not binary
    #[arg(long)]
    ascii: bool,
    /// Compress the output, as a name that ends in .gz also asks
    #[arg(long)]
    gzip: bool,
    /// Write this format whatever the extension: openfoam, pcm, cgns, fluent, gmsh, gmsh22, su2, vtu, vtk or pvd
    #[arg(long)]
    format: Option<Format>,
}

impl Writing {
    pub fn options(&self) -> WriteOptions {
        let Self { force, ascii, gzip, format } = *self;
        WriteOptions { force, ascii, gzip, format }
    }
}

pub(super) fn rating(text: &str) -> Result<f64, &'static str> {
    let rating = text.parse().ok().filter(|rating: &f64| rating.is_finite() && *rating >= 0.0);
    rating.ok_or("a rating is a number, 0 or more")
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
}

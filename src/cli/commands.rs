//! The subcommands, with their help, and the options that all of them take.

use super::args::{Coarsen, Decompose, Improve, Input, Output, Refine};
use super::generate::Shape;
use clap::{Parser, Subcommand, value_parser};

const WHERE_HELP: &str = "\
EXPR is a condition on a cell, such as 'x < 0.5 && level < 2'. For --by it is a number, such as
'mag(U)'. It is worked out again before each level, cut or cycle.
  Position:   x y z, of the cell's centre    distance(\"PATCH\")    zone(\"NAME\")
  Size:       volume    size, the cell's width    level, which is 0 for an imported cell
  Quality:    non_orthogonality skewness cell_aspect_ratio face_aspect_ratio planarity rating
  Fields:     p  alpha.water  U.x  mag(U)  field(\"any name\")
              jump(FIELD), the largest difference to a neighbour
  Operators:  + - * / ^   < <= > >= == !=   && || !
  Functions:  abs sqrt sin cos tan tanh exp log min max, and the constant pi";

const REFINE_HELP: &str = "\
Cells that cannot be cut without making a bad face are left whole, and counted as refused. A record
of the cuts is written with the mesh, so that `coarsen` can undo them.";

const COARSEN_HELP: &str = "\
This needs the record of cuts that was written with the mesh. Imported cells are never merged.";

const ADAPT_HELP: &str = "\
Choose how many cells change by one of --fractions, --thresholds and --budget. Refining never lowers
the jump at a shock, so give --max-level if there is one.";

const IMPROVE_HELP: &str = "\
The boundary keeps its shape, and checkMesh finds no more faults of any kind than it did before.
`coarsen` does not undo the moves.";

/// Adaptive refinement of polyhedral finite-volume meshes: valid, reversible and in place
#[derive(Parser)]
#[command(
    name = "polycleave",
    version,
    after_help = "Example:\n  polycleave refine case -o finer --where 'x < 0.5'\n\n\
        Exit status:\n  0  Done, perhaps with warnings\n  \
        1  The mesh fails `check` or a limit of `quality`, or `solve` has diverged\n  \
        2  Wrong options, unreadable input or unwritable output"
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
    /// Print no progress and no summary. Warnings and errors are still printed
    #[arg(short, long, global = true, help_heading = "Common options")]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Show a mesh's size, volume, patches and zones
    #[command(after_help = "Example:\n  polycleave info data/voronoi")]
    Info(Input),
    /// Apply checkMesh's default tests, and exit with 1 if one fails
    #[command(after_help = "Example:\n  polycleave check data/voronoi")]
    Check(Input),
    /// Report non-orthogonality, skewness and other measures, and where they are worst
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
    /// Make cells smaller, and carry the fields along
    #[command(after_help = format!("{REFINE_HELP}\n\n{WHERE_HELP}\n\nExample:\n  polycleave refine data/voronoi \
        -o fine.pcm --levels 3 --where 'sqrt(x^2 + y^2 + z^2) < 2.5*size'"))]
    Refine(Refine),
    /// Undo cuts that `refine` or `adapt` has made
    #[command(after_help = format!("{COARSEN_HELP}\n\n{WHERE_HELP}\n\nExample:\n  polycleave coarsen fine.pcm \
        -o original --all"))]
    Coarsen(Coarsen),
    /// Refine where a field or a formula is poorly resolved, and coarsen where it is not
    #[command(after_help = format!("{ADAPT_HELP}\n\n{WHERE_HELP}\n\nExamples:\n  polycleave adapt case -o next --by rho \
        --max-level 2 --buffer 2\n  polycleave adapt data/voronoi -o front.vtu --by 'tanh(20*(x - 0.5))' \
        --indicator hessian \\\n      --directional --budget 2000 --cycles 8"))]
    Adapt(Box<super::adapt::Adapt>),
    /// Repair bad cells, by moving their nodes and by cutting them
    #[command(after_help = format!("{IMPROVE_HELP}\n\n{WHERE_HELP}\n\nExample:\n  polycleave improve case \
        -o mended --limit 0.4"))]
    Improve(Improve),
    /// Split a mesh into pieces, one for each MPI rank
    #[command(after_help = "Example:\n  polycleave decompose data/voronoi --ranks 4 -o case\n  \
        mpirun -np 4 polycleave refine case --parallel")]
    Decompose(Decompose),
    /// Join the pieces of a decomposed case or a checkpoint into one mesh
    #[command(after_help = "Example:\n  polycleave reconstruct case -o whole")]
    Reconstruct {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: Output,
    },
    /// Make the dual mesh, which has one cell round each node of the input
    #[command(after_help = "Example:\n  polycleave dual data/duct.msh -o duct.pcm")]
    Dual {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: Output,
    },
    /// Make a box, or a mesh round a standard body
    #[command(subcommand, after_help = "Example:\n  polycleave generate box --cells 50 -o cube")]
    Generate(Shape),
    /// Solve for steady inviscid flow, and give the forces on the walls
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

impl Command {
    pub fn is_parallel(&self) -> bool {
        match self {
            Self::Refine(Refine { output, .. })
            | Self::Coarsen(Coarsen { output, .. })
            | Self::Improve(Improve { output, .. }) => output.parallel,
            Self::Adapt(arguments) => arguments.output.parallel,
            Self::Quality(arguments) => arguments.parallel,
            _ => false,
        }
    }
}

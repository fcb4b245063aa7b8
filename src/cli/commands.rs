//! The subcommands, with their help, and the options that all of them take.

use super::args::{Coarsen, Decompose, Improve, Input, Output, Refine};
use super::generate::Shape;
use clap::{Parser, Subcommand, value_parser};

const WHERE_HELP: &str = "\
EXPR is a condition on a cell, or for --by a number. It is judged afresh at each step.
  Names:      x y z volume size level pi rating non_orthogonality skewness
              cell_aspect_ratio face_aspect_ratio planarity
  Fields:     p  alpha.water  U.x  mag(U)  field(\"any name\")
  Operators:  + - * / ^   < <= > >= == !=   && || !
  Functions:  abs sqrt sin cos tan tanh exp log min max
              jump(FIELD)  distance(\"PATCH\")  zone(\"NAME\")";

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
    /// Merge cells that `refine` or `adapt` split
    #[command(after_help = format!("{WHERE_HELP}\n\nExample:\n  polycleave coarsen fine.pcm \
        -o original --all"))]
    Coarsen(Coarsen),
    /// Split and merge cells to resolve a field or a formula, and carry the fields
    #[command(after_help = format!("{WHERE_HELP}\n\nExamples:\n  polycleave adapt case -o next --by rho \
        --max-level 2 --buffer 2\n  polycleave adapt data/voronoi -o front.vtu --by 'tanh(20*(x - 0.5))' \
        --indicator hessian \\\n      --directional --budget 2000 --cycles 8"))]
    Adapt(Box<super::adapt::Adapt>),
    /// Move nodes, and split cells, where the rating is above the limit
    #[command(after_help = format!("{WHERE_HELP}\n\nExample:\n  polycleave improve case \
        -o mended --limit 0.4"))]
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

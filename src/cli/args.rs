//! The arguments that name inputs and outputs, and those of the commands that edit a mesh.

use super::numbers::{distance, rating};
use crate::io::{Format, WriteOptions};
use crate::quality::Options;
use crate::select::Predicate;
use clap::{Args, value_parser};
use std::path::PathBuf;

#[derive(Args, Clone)]
pub(super) struct Input {
    /// An OpenFOAM case, or a mesh file. The format is recognised by the content
    pub mesh: PathBuf,
    /// Ignore the record of earlier cuts that lies beside the mesh. Those can then not be undone
    #[arg(help_heading = "Reading", long)]
    pub ignore_history: bool,
    /// Read this time of an OpenFOAM case
    #[arg(help_heading = "Reading", long, value_name = "T", default_value = "latestTime", value_parser = time)]
    #[arg(allow_negative_numbers = true)]
    pub time: Time,
    /// Read only this region of an OpenFOAM case [default: all regions if the output is a case too, and
    /// otherwise the main mesh]
    #[arg(help_heading = "Reading", long, value_name = "NAME")]
    pub region: Option<String>,
    /// Read the mesh without its fields
    #[arg(help_heading = "Reading", long)]
    pub no_fields: bool,
    /// Read this SU2 restart file, binary or CSV: its columns become fields on the points
    #[arg(help_heading = "Reading", long, value_name = "FILE")]
    pub solution: Option<PathBuf>,
    /// Join cells that touch but share no points, by merging points within this distance [default: 0.001 of
    /// the shortest edge there]
    #[arg(help_heading = "Reading", long, value_name = "TOLERANCE", num_args = 0..=1, require_equals = true)]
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
    /// Work on a decomposed case or a .ppcm checkpoint. Start the command with mpirun
    #[arg(long)]
    pub parallel: bool,
    /// With --parallel, move cells between ranks so that all have about as many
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
    /// The number of pieces, one for each MPI rank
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
    #[arg(help_heading = "Writing", long)]
    pub force: bool,
    /// Write text [default: binary, or as a case's writeFormat says]
    #[arg(help_heading = "Writing", long)]
    ascii: bool,
    /// Write a case in binary, whatever its writeFormat
    #[arg(help_heading = "Writing", long, conflicts_with = "ascii")]
    binary: bool,
    /// Do not compress a case, whatever its writeCompression
    #[arg(help_heading = "Writing", long, conflicts_with = "gzip")]
    no_gzip: bool,
    /// Compress the output with gzip. A name that ends in .gz does the same
    #[arg(help_heading = "Writing", long)]
    gzip: bool,
    /// Write this format whatever the extension: openfoam, pcm, cgns, fluent, gmsh, gmsh22, su2, vtu, vtk or pvd
    #[arg(help_heading = "Writing", long)]
    format: Option<Format>,
    /// Write no record of the cuts beside the mesh. It can then not be coarsened later
    #[arg(help_heading = "Writing", long)]
    no_history: bool,
    /// In a VTK file, order the nodes of prisms as VTK 9.3 (ParaView 5.13) and meshio expect
    #[arg(help_heading = "Writing", long)]
    old_prisms: bool,
    /// In a VTK file, write a mesh that is one cell thick as flat polygons
    #[arg(help_heading = "Writing", long)]
    flat: bool,
    /// Also write the fields on the points as an SU2 restart file: text if it is named .csv, or with --ascii
    #[arg(help_heading = "Writing", long, value_name = "FILE")]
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
    /// Halve the size of the cells N times. Each time makes about 8 cells of one, or 4 in 2D [default: 1]
    #[arg(long, value_name = "N", conflicts_with = "cuts")]
    pub levels: Option<u16>,
    /// Cut each cell in two, N times, in place of whole levels
    #[arg(long, value_name = "N")]
    pub cuts: Option<u16>,
    /// Split only the cells for which EXPR holds
    #[arg(long = "where", value_name = "EXPR", allow_hyphen_values = true)]
    pub only: Option<Predicate>,
    /// Also split N layers of neighbours round the cells that --where chooses
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub buffer: usize,
    /// Make cells shorter in this direction only. Each level is then one cut in two
    #[arg(long, num_args = 3, value_names = ["X", "Y", "Z"], conflicts_with = "layers")]
    #[arg(allow_negative_numbers = true, action = clap::ArgAction::Set)]
    pub direction: Option<Vec<f64>>,
    /// Never let the mesh grow past N cells
    #[arg(long, value_name = "N")]
    pub max_cells: Option<usize>,
    #[command(flatten)]
    pub surfaces: super::surfaces::Surfaces,
    /// How to cut the thin cells of wall layers: `along` the wall, which keeps their heights; `across`,
    /// which halves their heights and cuts no other cell; or `both`
    #[arg(long, value_name = "WAY", value_parser = ["along", "across", "both"])]
    pub layers: Option<String>,
    /// Neither cut nor deform the cells for which EXPR holds
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub protect: Option<Predicate>,
    /// Do not move new nodes to make faces more orthogonal
    #[arg(long)]
    pub no_move: bool,
    /// Do not cut neighbours to keep the change of size gradual
    #[arg(long)]
    pub no_grading: bool,
    /// Also write an HTML report of the quality before and after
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
    /// Work on the cells whose rating is above R. A cube rates 0, and a face at 54 degrees about 0.8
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
    /// Only move nodes, and cut no cell
    #[arg(long)]
    pub no_split: bool,
    /// Never let the mesh grow past N cells [default: a tenth more than it has]
    #[arg(long, value_name = "N")]
    pub max_cells: Option<usize>,
    /// Neither cut nor deform the cells for which EXPR holds
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub protect: Option<Predicate>,
    /// Also write an HTML report of the quality before and after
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
    /// Undo N levels of refinement [default: 1]
    #[arg(long, value_name = "N", group = "depth")]
    pub levels: Option<u16>,
    /// Undo the last N cuts of each cell. A level that was made in one step counts as one cut
    #[arg(long, value_name = "N", group = "depth")]
    pub cuts: Option<u16>,
    /// Undo every cut, which gives the mesh as it was first imported
    #[arg(long, group = "depth")]
    pub all: bool,
    /// Merge the children of a cell only if EXPR holds for all of them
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

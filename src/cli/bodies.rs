//! The arguments of `generate` for the meshes round bodies.

use super::args::Output;
use crate::build::{CylinderOptions, HumpOptions, NacaOptions};
use clap::Subcommand;

#[derive(Subcommand)]
pub(super) enum Body {
    /// A 2D channel with a circular-arc bump on its floor
    #[command(after_help = "Example:\n  polycleave generate hump --cells 192 64 -o hump")]
    Hump {
        /// Cells along the channel and across it
        #[arg(long, num_args = 1..=2, value_name = "N", default_value = "96 32")]
        cells: Vec<String>,
        /// The bump's height over its chord
        #[arg(long, value_name = "H", default_value_t = HumpOptions::default().height)]
        height: f64,
        #[command(flatten)]
        output: Output,
    },
    /// A 2D O-grid round a NACA four-digit section
    #[command(after_help = "Example:\n  polycleave generate naca --section 2412 -o wing.pcm")]
    Naca {
        /// The section's four digits
        #[arg(long, value_name = "DIGITS", default_value_t = NacaOptions::default().section)]
        section: String,
        /// Cells round the section and outward
        #[arg(long, num_args = 1..=2, value_name = "N", default_value = "128 64")]
        cells: Vec<String>,
        /// The far field's radius, in chords
        #[arg(long, value_name = "R", default_value_t = NacaOptions::default().radius)]
        radius: f64,
        #[command(flatten)]
        output: Output,
    },
    /// A 2D O-grid round a circle
    #[command(after_help = "Example:\n  polycleave generate cylinder --radius 20 -o cylinder")]
    Cylinder {
        /// Cells round the cylinder and outward
        #[arg(long, num_args = 1..=2, value_name = "N", default_value = "96 48")]
        cells: Vec<String>,
        /// The far field's radius, in diameters
        #[arg(long, value_name = "R", default_value_t = CylinderOptions::default().radius)]
        radius: f64,
        #[command(flatten)]
        output: Output,
    },
    /// Blocks of hexahedra round half a Wigley hull
    #[command(after_help = "Example:\n  polycleave generate wigley -o hull.pcm")]
    Wigley {
        /// Cells lengthwise, outward and downward
        #[arg(long, num_args = 1..=3, value_name = "N", default_value = "52 17 11")]
        cells: Vec<String>,
        #[command(flatten)]
        output: Output,
    },
}

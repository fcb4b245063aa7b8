//! The limits on quality that an edit is given.

use super::Console;
use crate::{Result, adapt, io};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
#[command(next_help_heading = "Limits (an edit that would break one that you give is refused)")]
pub(super) struct Limits {
    /// The most non-orthogonality that a face may have, up to 90 [default: 5 more than the imported cells
    /// had there, from 50 to 70; or their own angle, if that is over 70]
    #[arg(long, value_name = "DEGREES", value_parser = angle, allow_negative_numbers = true)]
    max_non_orthogonality: Option<f64>,
    /// The most skewness that a face may have, on the boundary too [default: 2.5, or a tenth more than the
    /// imported cells had there]
    #[arg(long, value_name = "S", value_parser = skewness, allow_negative_numbers = true)]
    max_skewness: Option<f64>,
    /// Read the limits from OpenFOAM's meshQualityDict or snappyHexMeshDict. The two options above override
    /// it
    #[arg(long, value_name = "FILE")]
    quality_dict: Option<PathBuf>,
}

fn angle(text: &str) -> std::result::Result<f64, &'static str> {
    let angle = text.parse().ok().filter(|&angle: &f64| angle > 0.0 && angle <= 90.0);
    angle.ok_or("the limit is a number of degrees, above 0 and up to 90")
}

fn skewness(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|&limit: &f64| limit > 0.0).ok_or("the limit is a number above 0")
}

impl Limits {
    /// Reads the dictionary, if one is named, and shows its warnings.
    #[cfg_attr(not(feature = "mpi"), expect(unused_variables))]
    pub fn read(&self, is_parallel: bool, console: &Console) -> Result<adapt::Limits> {
        let mut limits = adapt::Limits::default();
        if let Some(path) = &self.quality_dict {
            let dict = io::read_quality_dict(path);
            #[cfg(feature = "mpi")]
            let dict = if is_parallel { read_by_all(path, dict) } else { dict };
            let dict = dict?;
            dict.warnings.iter().for_each(|warning| console.warn(warning));
            limits = dict.limits;
        }
        limits.max_non_orthogonality = self.max_non_orthogonality.or(limits.max_non_orthogonality);
        if self.max_skewness.is_some() {
            (limits.max_skewness, limits.max_boundary_skewness) = (self.max_skewness, None);
        }
        Ok(limits)
    }
}

/// Fails on all ranks if one has failed to read the file, for which the others would wait.
#[cfg(feature = "mpi")]
fn read_by_all<T>(path: &std::path::Path, read: Result<T>) -> Result<T> {
    use mpi::traits::{Communicator, CommunicatorCollectives};

    let (world, mut failed) = (mpi::topology::SimpleCommunicator::world(), -1);
    let own = if read.is_err() { world.rank() } else { -1 };
    world.all_reduce_into(&own, &mut failed, mpi::collective::SystemOperation::max());
    match (read?, failed) {
        (read, -1) => Ok(read),
        (_, rank) => Err(io::file_error(path, format!("rank {rank} cannot read this file"))),
    }
}

//! Opening an HDF5 file, as CGNS and Fluent write them.

use crate::{Error, Result};
use hdf5_pure::File;

pub(super) fn recognises(bytes: &[u8]) -> bool {
    hdf5_pure::is_hdf5_bytes(bytes)
}

pub(super) fn open(bytes: &[u8]) -> Result<File> {
    let file = File::from_bytes(bytes.to_vec())
        .map_err(|error| Error::Invalid(format!("superblock: {}", damaged(error))))?;
    let (length, end) = (bytes.len(), file.superblock().eof_address);
    if (length as u64) < end {
        let cause = format!("byte {length}: the file ends, but should have {end} bytes");
        return Err(Error::Invalid(cause));
    }
    Ok(file)
}

pub(super) fn damaged(error: hdf5_pure::Error) -> String {
    format!("unreadable HDF5: {error}")
}

/// How many bytes the arrays of a file of this size may unpack to.
pub(super) fn allowance(size: usize) -> usize {
    size.saturating_mul(200).saturating_add(64 << 20)
}

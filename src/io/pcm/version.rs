//! Which files this release can read, and what it says of the others.

/// Rises only if a file can no longer be understood by passing over its new sections.
pub(super) const VERSION: u32 = 1;

/// Why the content is not a mesh.
pub(super) type Checked<T> = std::result::Result<T, String>;

pub(super) fn check_version(version: u32) -> Checked<()> {
    match version {
        1..=VERSION => Ok(()),
        _ => Err(format!(
            "format version {version} is unknown to this release, which reads up to {VERSION}"
        )),
    }
}

pub(super) fn pass_over(section: &str) -> String {
    format!("section {section:?} comes from a later release, and is left out")
}

//! Where a mesh came from.

/// The case that a mesh was read from, whose other files go with it into a new case.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Source {
    pub case: std::path::PathBuf,
    /// None for the mesh in `constant/polyMesh`.
    pub region: Option<String>,
    /// The name of the time folder.
    pub time: Option<String>,
    /// The files in it that are fields, unless none was looked at.
    pub fields: Option<Vec<String>>,
    /// How many `processor` folders the mesh was in, if any.
    pub pieces: usize,
}

impl Source {
    pub fn is_at(&self, case: &std::path::Path) -> bool {
        let own = self.case.canonicalize();
        case.canonicalize().is_ok_and(|case| own.is_ok_and(|own| own == case))
    }
}

//! Where a mesh came from.

/// The case that a mesh was read from, whose other files go with it into a new case.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Source {
    pub case: std::path::PathBuf,
    /// The name of the time folder.
    pub time: Option<String>,
    /// The files in it that are fields, unless none was looked at.
    pub fields: Option<Vec<String>>,
    /// How many `processor` folders the mesh was in, if any.
    pub pieces: usize,
}

impl Source {
    /// The `processor` folder of this number, or else the first, or else the case itself.
    pub fn piece(&self, number: usize) -> Self {
        let folder = format!("processor{}", if number < self.pieces { number } else { 0 });
        let case = if self.pieces > 0 { self.case.join(folder) } else { self.case.clone() };
        Self { case, pieces: 0, ..self.clone() }
    }

    pub fn is_at(&self, case: &std::path::Path) -> bool {
        let own = self.case.canonicalize();
        case.canonicalize().is_ok_and(|case| own.is_ok_and(|own| own == case))
    }
}

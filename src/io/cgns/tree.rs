//! The tree of labelled nodes that both of CGNS's containers hold.

use crate::{Error, Result};
use std::path::Path;

/// Real files are under ten nodes deep.
const MOST_DEPTH: usize = 32;
/// Less than a node takes in either container, so only a loop of links exhausts a file's nodes.
const NODE_BYTES: usize = 16;

#[derive(Debug, Default)]
pub(super) enum Data {
    #[default]
    None,
    Text(String),
    Integers(Vec<i64>),
    Reals(Vec<f64>),
    /// Only written: what the standard wants in single precision.
    Singles(Vec<f32>),
}

#[derive(Debug, Default)]
pub(super) struct Node {
    pub name: String,
    pub label: String,
    /// From the root, for messages.
    pub path: String,
    /// The first runs fastest.
    pub dimensions: Vec<usize>,
    pub data: Data,
    pub children: Vec<Node>,
}

impl Node {
    pub fn new(name: &str, label: &str, data: Data) -> Self {
        let length = match &data {
            Data::None => 0,
            Data::Text(text) => text.len(),
            Data::Integers(values) => values.len(),
            Data::Reals(values) => values.len(),
            Data::Singles(values) => values.len(),
        };
        let (name, label) = (name.into(), label.into());
        Self { name, label, dimensions: vec![length], data, ..Self::default() }
    }

    pub fn with(mut self, children: impl IntoIterator<Item = Node>) -> Self {
        self.children.extend(children);
        self
    }

    pub fn child(&self, name: &str) -> Option<&Node> {
        self.children.iter().find(|child| child.name == name)
    }

    pub fn needed(&self, name: &str) -> Result<&Node> {
        self.child(name).ok_or_else(|| self.error(format!("has no {name}")))
    }

    pub fn labelled<'a>(&'a self, label: &'a str) -> impl Iterator<Item = &'a Node> {
        self.children.iter().filter(move |child| child.label == label)
    }

    pub fn text(&self) -> &str {
        let Data::Text(text) = &self.data else { return "" };
        text.trim_matches([' ', '\0'])
    }

    pub fn location(&self) -> &str {
        self.child("GridLocation").map_or("Vertex", Node::text)
    }

    pub fn integers(&self) -> Result<&[i64]> {
        let Data::Integers(values) = &self.data else {
            return Err(self.error("holds no integers"));
        };
        Ok(values)
    }

    pub fn reals(&self) -> Result<Vec<f64>> {
        match &self.data {
            Data::Reals(values) => Ok(values.clone()),
            Data::Integers(values) => Ok(values.iter().map(|&value| value as f64).collect()),
            _ => Err(self.error("holds no numbers")),
        }
    }

    pub fn error(&self, cause: impl ToString) -> Error {
        error_at(&self.path, cause)
    }
}

/// An error that [`in_file`] has yet to complete.
fn error_at(path: &str, cause: impl ToString) -> Error {
    let place = format!("node {}", if path.is_empty() { "/" } else { path });
    Error::File { path: Default::default(), place: Some(place), cause: cause.to_string() }
}

pub(super) fn in_file(file: &Path, mut error: Error) -> Error {
    if let Error::File { path, .. } = &mut error {
        *path = file.into();
    }
    error
}

pub(super) type Found<T> = std::result::Result<T, String>;

/// A node without its children.
pub(super) enum Entry {
    Plain { label: String, dimensions: Vec<usize>, data: Data },
    Link { file: String, path: String },
}

/// A container: ADF or HDF5.
pub(super) trait Store {
    type Handle: Clone;

    fn children(&self, node: &Self::Handle) -> Found<Vec<(String, Self::Handle)>>;

    fn entry(&self, node: &Self::Handle, budget: &mut Budget) -> Found<Entry>;
}

/// What a file of its size may still ask for.
pub(super) struct Budget {
    bytes: usize,
    nodes: usize,
}

impl Budget {
    /// Pays for an array before it is read, and returns its length.
    pub fn array(&mut self, dimensions: &[usize], width: usize) -> Found<usize> {
        let count = dimensions.iter().fold(1, |count: usize, &size| count.saturating_mul(size));
        let left = self.bytes.checked_sub(count.saturating_mul(width));
        self.bytes = left.ok_or(format!("claims {count} values, too many for so small a file"))?;
        Ok(count)
    }
}

struct Loader<'a, S: Store> {
    store: &'a S,
    root: S::Handle,
    budget: Budget,
    warnings: &'a mut Vec<String>,
}

/// Reads the whole tree of a file of `size` bytes, following the links that stay within it.
pub(super) fn load<S: Store>(
    store: &S,
    root: S::Handle,
    size: usize,
    warnings: &mut Vec<String>,
) -> Result<Node> {
    let bytes = crate::io::hdf::allowance(size);
    let budget = Budget { bytes, nodes: size / NODE_BYTES };
    let mut loader = Loader { store, root: root.clone(), budget, warnings };
    Ok(Node::default().with(loader.family(&root, "", 0)?))
}

impl<S: Store> Loader<'_, S> {
    fn list(&mut self, handle: &S::Handle) -> Found<Vec<(String, S::Handle)>> {
        let children = self.store.children(handle)?;
        let left = self.budget.nodes.checked_sub(children.len());
        self.budget.nodes = left.ok_or("leads to more nodes than the file can hold")?;
        Ok(children)
    }

    fn family(&mut self, handle: &S::Handle, path: &str, depth: usize) -> Result<Vec<Node>> {
        let mut nodes = Vec::new();
        for (name, child) in self.list(handle).map_err(|cause| error_at(path, cause))? {
            nodes.extend(self.node(&child, format!("{path}/{name}"), name, depth + 1)?);
        }
        Ok(nodes)
    }

    fn node(
        &mut self,
        handle: &S::Handle,
        path: String,
        name: String,
        depth: usize,
    ) -> Result<Option<Node>> {
        if depth > MOST_DEPTH {
            return Err(error_at(&path, format!("is nested more than {MOST_DEPTH} deep")));
        }
        let fail = |cause| error_at(&path, cause);
        match self.store.entry(handle, &mut self.budget).map_err(fail)? {
            Entry::Plain { label, dimensions, data } => {
                let children = self.family(handle, &path, depth)?;
                Ok(Some(Node { name, label, path, dimensions, data, children }))
            }
            Entry::Link { file, path: target } if file.is_empty() => {
                let mut at = self.root.clone();
                for step in target.split('/').filter(|step| !step.is_empty()) {
                    let next = self.list(&at).map_err(fail)?.into_iter().find(|c| c.0 == step);
                    at = next.ok_or_else(|| fail(format!("links to {target}, which is absent")))?.1;
                }
                self.node(&at, path, name, depth + 1)
            }
            Entry::Link { file, .. } => {
                let cause = format!("lies in another file, {file}: merge them with cgnsconvert -l");
                if name.starts_with("Coordinate") || name == "GridCoordinates" || depth == 1 {
                    return Err(fail(cause));
                }
                self.warnings.push(format!("{path} is left out: it {cause}"));
                Ok(None)
            }
        }
    }
}

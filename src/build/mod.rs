//! Making a mesh.

mod faces;

pub(crate) use faces::FaceList;

//! `$NodeData` and `$ElementData`, as fields.

use super::content::View;
use super::reader::Reader;
use crate::field::{Kind, Location};
use crate::io::scanner::{Scanner, text_of};
use crate::{Mesh, Result};

/// Each view is looked for among those before it.
const MOST_VIEWS: usize = 20_000;

pub(super) fn read(reader: &mut Reader, location: Location) -> Result<()> {
    // The head is text even in a binary file.
    let (scan, mut strings) = (&mut reader.scan, Vec::new());
    for _ in 0..scan.count(2)? {
        scan.peek();
        strings.push(text_of(scan.line().trim_ascii()).trim_matches('"').replace('/', "_"));
    }
    (0..scan.count(2)?).try_for_each(|_| scan.float().map(drop))?;
    let numbers = (0..scan.count(2)?).map(|_| scan.int()).collect::<Result<Vec<i64>>>()?;
    let [step, width @ 1..=i64::MAX, count @ 0..=i64::MAX, ..] = numbers[..] else {
        return Err(scan.error("a view needs a time step, a number of components and a count"));
    };
    scan.line();
    let width = usize::try_from(width).unwrap_or(usize::MAX);
    let count = scan.bounded(count as u64, width.saturating_mul(2))?;
    let name = strings.into_iter().next().filter(|name| !name.is_empty());
    let name = name.unwrap_or_else(|| "unnamed".into());
    let mut view = View { name, location, step, width, tags: Vec::new(), values: Vec::new() };
    for _ in 0..count {
        view.tags.push(if scan.binary { u32::from_le_bytes(scan.raw()?) } else { scan.int()? });
        for _ in 0..width {
            // A value that is not a number spoils its field, but not the mesh.
            view.values.push(if scan.binary {
                f64::from_le_bytes(scan.raw()?)
            } else if matches!(scan.peek(), None | Some(b'$')) {
                return Err(scan.expected("a number"));
            } else {
                Scanner::new("".as_ref(), scan.word()).float().unwrap_or(f64::NAN)
            });
        }
    }
    let views = &mut reader.content.views;
    let is_full = views.len() == MOST_VIEWS;
    match views.iter_mut().find(|old| old.name == view.name && old.location == location) {
        Some(old) if (old.step, old.width) == (step, width) => {
            old.tags.append(&mut view.tags);
            old.values.append(&mut view.values);
        }
        Some(old) => {
            reader.content.has_earlier_steps = true;
            if step >= old.step {
                *old = view;
            }
        }
        None if is_full => reader.content.excess_views += 1,
        None => views.push(view),
    }
    Ok(())
}

impl View {
    /// Gives the mesh this field, if it has a value for each of the `count` places that tags mean.
    pub fn attach(
        &self,
        mesh: &mut Mesh,
        count: usize,
        place: impl Fn(u64) -> Option<usize>,
    ) -> std::result::Result<(), String> {
        let (width, refuse) =
            (self.width, |why| format!("field {:?} is left out: {why}", self.name));
        let kind = match width {
            1 => Kind::Scalar,
            3 => Kind::Vector,
            9 => Kind::Tensor,
            _ => Kind::Array,
        };
        // A view of a few places must not make room for all of them.
        if self.tags.len() < count {
            let gaps = count - self.tags.len();
            return Err(refuse(format!("{gaps} {}s have no finite value", self.location.name())));
        }
        let mut values = vec![f64::NAN; count * width];
        for (&tag, value) in self.tags.iter().zip(self.values.chunks(width)) {
            if let Some(place) = place(tag.into()) {
                values[place * width..][..width].copy_from_slice(value);
            }
        }
        let gaps =
            values.chunks(width).filter(|value| !value.iter().all(|v| v.is_finite())).count();
        if gaps > 0 {
            return Err(refuse(format!("{gaps} {}s have no finite value", self.location.name())));
        }
        let mut name = self.name.clone();
        while mesh.field(&name).is_ok() {
            name = format!("{name}_{}", self.location.name());
        }
        mesh.set_field(&name, self.location, kind.with_components(width), &values)
            .map_err(|e| refuse(e.to_string()))
    }
}

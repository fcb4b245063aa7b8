//! Adding zones, and finding the faces between them.

use crate::mesh::{CellKey, Mesh, Zone, ZoneKind};
use crate::{Error, Result};

impl Mesh {
    /// Names imported cells, whether or not they have been split.
    ///
    /// # Errors
    /// If a key is stale or not an imported cell's, or a cell zone has this name.
    pub fn add_cell_zone(&mut self, name: &str, cells: &[CellKey]) -> Result<()> {
        let ids = cells.iter().map(|&cell| Ok(self.cell_id(cell)?.0));
        let mut members = ids.collect::<Result<Vec<u32>>>()?;
        members.sort_unstable();
        members.dedup();
        let cause = if members.last().is_some_and(|&last| last as usize >= self.imported.cells) {
            "can hold only imported cells"
        } else if self.zones.iter().any(|zone| zone.kind == ZoneKind::Cell && zone.name == name) {
            "exists already"
        } else {
            let (flips, entries) = Default::default();
            self.zones.push(Zone {
                name: name.into(),
                kind: ZoneKind::Cell,
                members,
                flips,
                entries,
            });
            self.interfaces.take();
            return Ok(());
        };
        Err(Error::Argument(format!("zone {name} {cause}")))
    }

    /// A label that the pieces of imported faces share if they are in the same face zones and
    /// between the same cell zones; 0 for a face in no zone and between no two.
    #[inline]
    pub(crate) fn interface(&self, origin: u32) -> u32 {
        if self.zones.is_empty() {
            return 0;
        }
        self.interfaces
            .get_or_init(|| self.find_interfaces())
            .get(origin as usize)
            .map_or(0, |&l| l)
    }

    fn find_interfaces(&self) -> Vec<u32> {
        let (mut faces, mut cells) =
            (vec![0u32; self.imported.faces], vec![0; self.imported.cells]);
        for (zone, number) in self.zones.iter().zip(1u32..) {
            let labels = match zone.kind {
                ZoneKind::Cell => &mut cells,
                ZoneKind::Face => &mut faces,
                ZoneKind::Point => continue,
            };
            for &member in &zone.members {
                let label = &mut labels[member as usize];
                *label = (label.rotate_left(13) ^ number).wrapping_mul(0x9E37_79B9);
            }
        }
        let own = faces.clone();
        let common =
            cells.first().copied().filter(|first| cells.iter().all(|label| label == first));
        for face in self.faces.ids().map(|face| &self.faces[face]) {
            if let Some(label) = faces.get_mut(face.origin as usize) {
                let zones = |cell| common.unwrap_or_else(|| cells[self.root(cell).0 as usize]);
                let (behind, ahead) = (zones(face.owner), face.beyond.cell().map_or(0, zones));
                *label = own[face.origin as usize] ^ behind ^ ahead;
            }
        }
        faces
    }
}

//! Wavefront OBJ: its vertices, faces, groups and objects.
//!
//! `tobj` 4.0 is not used: its errors give no line, it takes only UTF-8 text, and it cuts polygons
//! into fans, which spill out of concave ones.

use super::common::{Part, line_goes_on};
use crate::Result;
use crate::geometry::Facet;
use crate::io::Input;
use crate::io::scanner::text_of;
use glam::DVec3;

pub(super) fn recognises(bytes: &[u8]) -> bool {
    let mut lines = bytes.split(|byte| matches!(byte, b'\n' | b'\r'));
    lines.any(|line| matches!(line.trim_ascii_start(), [b'v', b' ' | b'\t', ..]))
}

pub(super) fn read(input: &Input) -> Result<Vec<Part>> {
    let (scanner, mut points) = (&mut input.scanner(), Vec::new());
    let (mut parts, mut part) = (Vec::new(), Part::default());
    while scanner.peek().is_some() {
        match scanner.word() {
            b"v" => points.push(DVec3::new(scanner.float()?, scanner.float()?, scanner.float()?)),
            b"g" | b"o" => {
                let name =
                    if line_goes_on(scanner) { text_of(scanner.word()) } else { String::new() };
                parts.push(std::mem::replace(&mut part, (name, Vec::new())));
            }
            b"f" => {
                let mut ring = Vec::new();
                while line_goes_on(scanner) {
                    if scanner.eat("\\") {
                        scanner.line();
                        continue;
                    }
                    let (number, count) = (scanner.int::<i64>()?, points.len() as i64);
                    let index = if number < 0 { count + number } else { number - 1 };
                    let Some(&point) = usize::try_from(index).ok().and_then(|at| points.get(at))
                    else {
                        return Err(scanner.error(format!(
                            "there is no vertex {number} among the {count} so far"
                        )));
                    };
                    ring.push(point);
                    // Texture and normal numbers.
                    scanner.take_while(|byte| !byte.is_ascii_whitespace());
                }
                if !(3..=MOST_CORNERS).contains(&ring.len()) {
                    return Err(scanner.error(format!("a face needs 3 to {MOST_CORNERS} vertices")));
                }
                clip_ears(ring, &mut part.1);
            }
            _ => {}
        }
        scanner.line();
    }
    parts.push(part);
    Ok(parts)
}

/// Clipping ears can cost the cube of this.
const MOST_CORNERS: usize = 1024;

/// Cuts a polygon into triangles. A fan would spill out of a concave one.
fn clip_ears(mut ring: Vec<DVec3>, triangles: &mut Vec<[[f64; 3]; 3]>) {
    let normal = Facet::of(&ring, |point| point).area;
    let side = |a: DVec3, b: DVec3, point: DVec3| (b - a).cross(point - a).dot(normal);
    while let n @ 3.. = ring.len() {
        let corner = |at: usize| [at + n - 1, at, at + 1].map(|k| ring[k % n]);
        let is_ear = |&at: &usize| {
            let [a, b, c] = corner(at);
            let inside = |&p: &DVec3| {
                ![a, b, c].contains(&p)
                    && side(a, b, p).min(side(b, c, p)).min(side(c, a, p)) >= 0.0
            };
            side(a, b, c) > 0.0 && !ring.iter().any(inside)
        };
        let ear = (1..=n).find(is_ear).unwrap_or(1) % n;
        triangles.push(corner(ear).map(Into::into));
        ring.remove(ear);
    }
}

//! What the surface readers have in common.

use crate::io::scanner::Scanner;

/// A solid, group or object: its name and its triangles.
pub(super) type Part = (String, Vec<[[f64; 3]; 3]>);

/// Skips blanks and commas, and says whether anything but a comment is left on this line.
pub(super) fn line_goes_on(scanner: &mut Scanner) -> bool {
    scanner.take_while(|byte| matches!(byte, b' ' | b'\t' | b','));
    !matches!(scanner.rest().first(), None | Some(b'\n' | b'\r' | b'#'))
}

//! Least-squares gradients on a view.

use crate::fields::kind_of;
use crate::handles::{get, make, Handle};
use crate::pointers::{array, fill, patch_numbers, put};
use crate::status::{argument, guard, Status};
use crate::threads::run;
use crate::view::View;
use polycleave::view::{self, GradientOptions};
use std::sync::OnceLock;

/// The weights that turn differences between neighbours into each cell's gradient, by least squares. They
/// are exact for a linear field.
pub struct Gradients {
    weights: view::Gradients,
    cells: usize,
    terms: OnceLock<Terms>,
}

struct Terms {
    starts: Vec<usize>,
    sources: Vec<u32>,
    weights: Vec<[f64; 3]>,
}

impl Handle for Gradients {
    const NAME: &'static str = "set of gradients";
}

/// The values lie at a view's `positions`, and not at its `centres`.
pub const POLYCLEAVE_GRADIENTS_AT_POSITIONS: i32 = 1;
/// Fit a triangle or tetrahedron to all cells round its points, as upwind schemes of second order need.
pub const POLYCLEAVE_GRADIENTS_WIDE: i32 = 2;

/// Works out the weights for a view. `patches` has the numbers of those whose faces will have values too.
/// `flags` is 0, or a sum of POLYCLEAVE_GRADIENTS_ values.
#[no_mangle]
pub unsafe extern "C" fn polycleave_gradients_new(
    view: *const View,
    patches: *const i32,
    patch_count: usize,
    flags: i32,
    gradients: *mut *mut Gradients,
) -> Status {
    make(gradients, || {
        if !(0..4).contains(&flags) {
            return argument(format!("{flags} is no sum of POLYCLEAVE_GRADIENTS_ flags"));
        }
        let (held, mut options) = (get(view)?, GradientOptions::default());
        options.boundary = patch_numbers(patches, patch_count)?;
        options.at_positions = flags & POLYCLEAVE_GRADIENTS_AT_POSITIONS != 0;
        options.wide = flags & POLYCLEAVE_GRADIENTS_WIDE != 0;
        let weights = run(|| view::Gradients::with(&held.view, &options))?;
        Ok(Gradients { weights, cells: held.view.cell_count(), terms: OnceLock::new() })
    })
}

/// Gives x, y and z of the gradient of each of `count` numbers, so `result` takes 3 * `count`.
///
/// `boundary` has a value for every boundary face, but only those of the chosen patches are read. If none
/// was chosen, it is empty. Vectors and tensors are turned across rotational cyclics, by their `kind`.
#[no_mangle]
pub unsafe extern "C" fn polycleave_gradients_apply(
    gradients: *const Gradients,
    kind: i32,
    values: *const f64,
    count: usize,
    boundary: *const f64,
    boundary_count: usize,
    result: *mut f64,
) -> Status {
    guard(|| {
        let (held, kind) = (get(gradients)?, kind_of(kind)?);
        let values = array("values", values, count)?;
        let boundary = array("the boundary's values", boundary, boundary_count)?;
        fill(&run(|| held.weights.apply_kind(values, kind, boundary))?, result.cast(), count)
    })
}

/// Gives the weights, for a loop or a matrix of your own. Cell i's gradient is the sum, for k from
/// `starts[i]` up to `starts[i + 1]`, of 3 numbers of `weights` times the value of `sources[k]` less the
/// cell's. Sources number the cells, then the cells beyond each cyclic face, then the boundary faces. The
/// arrays last until the gradients are freed.
#[no_mangle]
pub unsafe extern "C" fn polycleave_gradients_terms(
    gradients: *const Gradients,
    starts: *mut *const usize,
    sources: *mut *const i32,
    weights: *mut *const f64,
) -> Status {
    guard(|| {
        let held = get(gradients)?;
        let terms = held.terms.get_or_init(|| {
            let mut all = Terms { starts: vec![0], sources: Vec::new(), weights: Vec::new() };
            for cell in 0..held.cells {
                for (source, weight) in held.weights.terms(cell) {
                    all.sources.push(source);
                    all.weights.push(weight);
                }
                all.starts.push(all.sources.len());
            }
            all
        });
        put(starts, terms.starts.as_ptr());
        put(sources, terms.sources.as_ptr().cast());
        put(weights, terms.weights.as_ptr().cast());
        Ok(())
    })
}

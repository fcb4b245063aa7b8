//! Finding the highest so many values, when they are spread over MPI ranks.

use crate::mesh::Communicator;

/// The least number from which on a test holds. Bisection needs no rank to see all values.
pub(crate) fn least(holds: impl Fn(f64) -> bool) -> f64 {
    // Numbers sort as these integers do.
    let flip = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
    let number = |place: i64| f64::from_bits(flip(place) as u64);
    let [mut low, mut high] = [f64::MIN, f64::MAX].map(|end| flip(end.to_bits() as i64));
    while low < high {
        let middle = (low >> 1) + (high >> 1) + (low & high & 1);
        if holds(number(middle)) { high = middle } else { low = middle + 1 }
    }
    number(low)
}

/// How many of the `count` highest values of all ranks are among this rank's, which are in falling
/// order. Ties go to the lower ranks.
pub(crate) fn share_of_highest(comm: &dyn Communicator, values: &[f64], count: usize) -> usize {
    if comm.is_serial() || count >= comm.count(values.len()) {
        return count.min(values.len());
    }
    let above = |bar: f64| values.partition_point(|&value| value > bar);
    let bar = least(|bar| comm.count(above(bar)) <= count);
    let ties = values.partition_point(|&value| value >= bar) - above(bar);
    let earlier: f64 = comm.gather(vec![ties as f64])[..comm.rank()].iter().sum();
    above(bar) + ties.min((count - comm.count(above(bar))).saturating_sub(earlier as usize))
}

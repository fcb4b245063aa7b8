//! Wright and Turnock's headline: mend the worst 3.2% of a node-centred mesh round a Wigley hull.
//!
//! On their mesh of 11,448 volumes, one level took 368 bad volumes to 96 and the worst rating down
//! by 29%. This mesh has as many volumes, but it is not theirs, and neither are the rating's weights.

use polycleave::adapt::{ImproveOptions, improve};
use polycleave::build::{WigleyOptions, dual, wigley};
use polycleave::quality::{self, Measure};

fn main() -> polycleave::Result<()> {
    let (bad, worst) = mend()?;
    println!("bad volumes down {bad:.0}%, worst rating down {worst:.0}%");
    Ok(())
}

/// The percentages by which the number of bad volumes and the worst rating fall.
fn mend() -> polycleave::Result<(f64, f64)> {
    let mut mesh = dual(&wigley(&WigleyOptions::default())?)?;
    let mut options = ImproveOptions::default();
    let mut ratings = quality::cell_values(&mesh, &[Measure::Rating], &options.quality).remove(0);
    ratings.sort_by(|a, b| b.total_cmp(a));
    options.quality.limit = ratings[ratings.len() * 32 / 1000];
    println!("limit {:.4}", options.quality.limit);

    let report = |when: &str, mesh: &polycleave::Mesh| {
        let quality = quality::measure(mesh, &options.quality);
        let (bad, worst) = (quality.above_limit(), quality.statistics(Measure::Rating).max());
        println!("{when}: {} volumes, {bad} bad, worst rating {worst:.4}", mesh.cell_count());
        (bad as f64, worst)
    };
    let before = report("before", &mesh);
    improve(&mut mesh, &options)?;
    let after = report("after", &mesh);
    let fall = |before: f64, after: f64| 100.0 * (1.0 - after / before);
    Ok((fall(before.0, after.0), fall(before.1, after.1)))
}

#[test]
fn nine_bad_volumes_in_ten_go_and_the_worst_falls_by_two_fifths() {
    let (bad, worst) = mend().unwrap();
    assert!(bad >= 90.0 && worst >= 40.0, "{bad} {worst}");
}

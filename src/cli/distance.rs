//! A length on the command line.

pub(super) fn distance(text: &str) -> Result<f64, &'static str> {
    let distance = text.parse().ok().filter(|&value: &f64| value >= 0.0 && value.is_finite());
    distance.ok_or("a distance is a number, 0 or more")
}

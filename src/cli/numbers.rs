//! Numbers on the command line that cannot be negative.

fn not_negative(text: &str) -> Option<f64> {
    text.parse().ok().filter(|&value: &f64| value >= 0.0 && value.is_finite())
}

pub(super) fn distance(text: &str) -> Result<f64, &'static str> {
    not_negative(text).ok_or("a distance is a number, 0 or more")
}

pub(super) fn rating(text: &str) -> Result<f64, &'static str> {
    not_negative(text).ok_or("a rating is a number, 0 or more")
}

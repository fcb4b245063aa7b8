//! Small line plots as SVG.

use crate::Result;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::prelude::*;
use std::ops::Range;
use std::path::Path;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// One curve.
pub struct Series {
    /// Its entry in the legend.
    pub name: String,
    /// Joined in this order. Those that an axis cannot show are left out.
    pub points: Vec<(f64, f64)>,
    /// Whether each point gets a dot.
    pub marks: bool,
}

/// Plots `series`, with a label for each axis and a choice of logarithmic scales.
pub fn lines(
    path: &Path,
    title: &str,
    axes: [&str; 2],
    log: [bool; 2],
    series: &[Series],
) -> Result<()> {
    let shown = |value: f64, log: bool| value.is_finite() && (value > 0.0 || !log);
    let visible = |series: &Series| -> Vec<(f64, f64)> {
        let points = series.points.iter().copied();
        points.filter(|&(x, y)| shown(x, log[0]) && shown(y, log[1])).collect()
    };
    let all: Vec<_> = series.iter().flat_map(visible).collect();
    if all.is_empty() {
        return Err(format!("{}: there is nothing to plot", path.display()).into());
    }
    let x = Axis::round(all.iter().map(|point| point.0), log[0]);
    let y = Axis::round(all.iter().map(|point| point.1), log[1]);
    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, (640, 360)).into_drawing_area();
        page.fill(&WHITE)?;
        let (left, legend) = page.split_horizontally(480);
        let mut chart = ChartBuilder::on(&left)
            .caption(title, ("sans-serif", 17))
            .margin(10)
            .x_label_area_size(40)
            .y_label_area_size(60)
            .build_cartesian_2d(x, y)?;
        let mut grid = chart.configure_mesh();
        grid.x_desc(axes[0]).y_desc(axes[1]).label_style(("sans-serif", 14));
        grid.x_labels(8).y_labels(8).max_light_lines(0).bold_line_style(BLACK.mix(0.1)).draw()?;
        for ((series, colour), row) in series.iter().zip(COLOURS.iter().cycle()).zip(0..) {
            let (points, pen, top) = (visible(series), colour.stroke_width(2), 45 + 20 * row);
            chart.draw_series(LineSeries::new(points.clone(), pen))?;
            legend.draw(&PathElement::new([(0, top), (16, top)], pen))?;
            legend.draw(&Text::new(series.name.as_str(), (22, top - 5), ("sans-serif", 14)))?;
            if series.marks {
                chart.draw_series(points.iter().map(|&at| Circle::new(at, 3, colour.filled())))?;
                legend.draw(&Circle::new((8, top), 3, colour.filled()))?;
            }
        }
        page.present()?;
    }
    Ok(std::fs::write(path, svg).map_err(|error| format!("{}: {error}", path.display()))?)
}

/// One type for both scales, so that they can be chosen at run time.
struct Axis {
    /// Logarithms, on that scale.
    ends: Range<f64>,
    log: bool,
}

impl Axis {
    fn round(values: impl Iterator<Item = f64>, log: bool) -> Self {
        let values = values.map(|value| if log { value.log10() } else { value });
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(a, b), v| (a.min(v), b.max(v)));
        let margin = if high > low { 0.04 * (high - low) } else { 0.5 };
        Self { ends: low - margin..high + margin, log }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, &value: &f64, (first, last): (i32, i32)) -> i32 {
        let value = if self.log { value.log10() } else { value };
        let share = (value - self.ends.start) / (self.ends.end - self.ends.start);
        first + (share * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let Range { start, end } = self.ends;
        if !self.log || end - start < 0.7 {
            return plotters::coord::types::RangedCoordf64::from(self.range()).key_points(hint);
        }
        let steps: &[f64] = if end - start < 2.7 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let decades = (start.floor() as i32..=end as i32).step_by((end - start) as usize / 8 + 1);
        let ticks = decades.flat_map(|power| steps.iter().map(move |s| s * 10f64.powi(power)));
        let ticks = ticks.filter(|tick| self.range().contains(tick));
        ticks.take(hint.max_num_points()).collect()
    }

    fn range(&self) -> Range<f64> {
        let Range { start, end } = self.ends;
        if self.log { 10f64.powf(start)..10f64.powf(end) } else { start..end }
    }
}

impl ValueFormatter<f64> for Axis {
    fn format(&value: &f64) -> String {
        // Four digits hide the rounding in a tick's value.
        let value: f64 = format!("{value:.3e}").parse().unwrap_or(value);
        match value.abs() {
            0.0 => "0".into(),
            1e-3..1e6 => value.to_string(),
            _ => format!("{value:e}"),
        }
    }
}

#[test]
fn names_stay_text_and_points_off_a_log_scale_are_left_out() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let path = directory.path().join("plot.svg");
    let points = vec![(10.0, 0.1), (20.0, 0.0), (400.0, 1e-5)];
    let series = [Series { name: "a < b".into(), points, marks: true }];
    lines(&path, "Title", ["x", "y"], [true; 2], &series)?;
    let svg = std::fs::read_to_string(&path)?;
    assert!(svg.contains("a &lt; b") && svg.contains("1e-4"));
    assert_eq!(svg.matches("<circle").count(), 3, "two points and the legend");
    assert!(lines(&path, "Title", ["x", "y"], [true; 2], &[]).is_err());
    Ok(())
}

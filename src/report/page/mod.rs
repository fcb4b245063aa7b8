//! A mesh's quality as one HTML page, which needs no other file and no network.

mod adaptation;
mod groups;
mod measured;
mod refinement;
mod scene;
mod sheet;
mod simplify;
mod slices;
mod summary;

use crate::adapt::{Cycle, Estimate, indicator_values};
use crate::quality::{Limits, Options};
use crate::{Mesh, Result, io};
use measured::Measured;
use minijinja::{Environment, UndefinedBehavior, context, value::Serde};
use serde::Serialize;
use std::io::Write;
use std::path::Path;

/// The bytes of geometry in a page. In base64 they stay under 19 MB even if they do not compress.
const BUDGET: usize = 13_500_000;
const SCRIPT: &str = concat!(
    include_str!("scene.js"),
    include_str!("raster.js"),
    include_str!("stretch.js"),
    include_str!("viewer.js"),
    include_str!("controls.js")
);

/// All that the page says of one mesh.
#[derive(Serialize)]
struct State {
    label: &'static str,
    summary: summary::Summary,
    patches: groups::Table,
    zones: groups::Table,
    /// As JSON, which holds numbers and base64 but no text of the user's.
    scene: String,
}

pub(crate) struct Page {
    title: String,
    options: Options,
    limits: Limits,
    /// Those that were asked for, and so fail the mesh as they fail the command.
    required: Limits,
    labels: &'static [&'static str],
    states: Vec<State>,
    /// What `adapt` goes by.
    estimate: Option<Estimate>,
    /// Its value in each cell of the last mesh, if every cell has one.
    indicator: Option<Vec<f64>>,
    /// The highest level and the highest indicator in any of the meshes.
    highest: [f32; 2],
    adaptation: Option<adaptation::Adaptation>,
}

impl Page {
    /// A page of one mesh. `limits` take the place of the usual ones.
    pub fn single(title: &str, options: &Options, limits: Limits) -> Self {
        let (title, required) = (super::escape(title), limits);
        let limits = limits.or(Limits::usual(options));
        Self {
            title,
            options: options.clone(),
            limits,
            required,
            labels: &[""],
            states: Vec::new(),
            estimate: None,
            indicator: None,
            highest: [0.0; 2],
            adaptation: None,
        }
    }

    /// A page of a mesh before an edit and after it.
    pub fn comparison(title: &str, options: &Options, estimate: Option<Estimate>) -> Self {
        let single = Self::single(title, options, Limits::default());
        Self { labels: &["Before", "After"], estimate, ..single }
    }

    /// Takes what it needs of the mesh as it is now.
    pub fn add(&mut self, mesh: &Mesh) {
        self.add_as(mesh, None);
    }

    /// The same, but shows the `elements` that a file has in the place of its cells, if there are any.
    pub fn add_as(&mut self, mesh: &Mesh, elements: Option<&Mesh>) {
        // A formula may have no value in some new cell, which is no reason to lose the report.
        self.indicator = self.estimate.as_ref().and_then(|by| indicator_values(mesh, by).ok());
        let mut refinement = refinement::of(mesh, self.indicator.as_deref());
        let higher = |a: [f32; 2], b: &[f32; 2]| [a[0].max(b[0]), a[1].max(b[1])];
        self.highest = refinement.iter().fold(self.highest, higher);
        if let Some(elements) = elements {
            refinement = refinement::on_elements(mesh, &refinement, elements);
        }
        let measured = Measured::of(elements.unwrap_or(mesh), &self.options, &refinement);
        let summary =
            summary::Summary::of(&measured, &self.options, [&self.limits, &self.required]);
        let scene = scene::encode(&measured, &summary.worst_numbers(), BUDGET / self.labels.len());
        let [patches, zones] = groups::tables(&measured, &self.limits);
        let label = self.labels[self.states.len()];
        self.states.push(State { label, summary, patches, zones, scene: scene.to_string() });
    }

    /// Adds the cycles that have made `mesh`, which was added last, if the page is that of `adapt`.
    pub fn add_cycles(&mut self, mesh: &Mesh, cycles: &[Cycle]) {
        let values = self.indicator.as_deref();
        let of = |estimate| adaptation::Adaptation::of(mesh, cycles, estimate, values);
        self.adaptation = self.estimate.as_ref().map(of);
    }

    fn html(&self) -> String {
        let mut templates = Environment::new();
        templates.set_undefined_behavior(UndefinedBehavior::Strict);
        let summaries: Vec<_> = self.states.iter().map(|state| &state.summary).collect();
        let values = context! {
            title => self.title.as_str(),
            version => env!("CARGO_PKG_VERSION"),
            states => Serde(&self.states),
            measures => Serde(summary::measures(&summaries, &self.limits)),
            adaptation => Serde(&self.adaptation),
            highest => Serde(self.highest),
            has_indicator => self.indicator.is_some() && self.highest[1] > 0.0,
            style => include_str!("page.css"),
            script => SCRIPT,
        };
        // The name's extension turns escaping on.
        let page = templates.render_named_str("page.html", include_str!("page.html"), values);
        page.expect("the template fits its values")
    }

    pub fn write(&self, path: &Path, force: bool) -> Result<()> {
        let options = io::WriteOptions { force, ..Default::default() };
        io::write_file(path, &options, |out| out.write_all(self.html().as_bytes()))
    }
}

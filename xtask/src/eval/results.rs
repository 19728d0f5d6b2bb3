//! What a run found. This is also the layout of `report.json`.

use serde::Serialize;

use super::close_up::CloseUp;
use super::comparison::Comparison;
use crate::measure::{Point, Recipe};

#[derive(Serialize)]
pub(super) struct Report {
    pub(super) conditions: String,
    pub(super) clips: Vec<ClipResults>,
    pub(super) bd_rates: Vec<Comparison>,
}

impl Report {
    pub(super) fn new(conditions: String, clips: Vec<ClipResults>) -> Self {
        Self { conditions, bd_rates: clips.iter().flat_map(Comparison::all).collect(), clips }
    }
}

#[derive(Default, Serialize)]
pub(super) struct ClipResults {
    pub(super) name: String,
    pub(super) set: String,
    /// Whether the user named it as one that no tuning has seen.
    pub(super) held_out: bool,
    pub(super) format: String,
    pub(super) frames: usize,
    /// Of all frames.
    pub(super) pixels: f64,
    pub(super) samples: f64,
    /// Zero for a still.
    pub(super) seconds: f64,
    pub(super) series: Vec<Series>,
    /// Why a peer is absent.
    pub(super) notes: Vec<String>,
    /// Where polyadic failed, or broke its bound.
    pub(super) faults: Vec<String>,
    #[serde(skip)]
    pub(super) close_up: Option<CloseUp>,
}

impl ClipResults {
    /// The name as tables and plots show it.
    pub(super) fn label(&self) -> String {
        if self.held_out { format!("{} (held out)", self.name) } else { self.name.clone() }
    }

    pub(super) fn curves(&self) -> impl Iterator<Item = &Series> {
        self.series.iter().filter(|series| series.bound.is_none())
    }

    /// The curve that the others are set against: the first peer's, or without peers our first.
    pub(super) fn anchor(&self) -> Option<&Series> {
        self.curves().find(|series| !series.ours).or_else(|| self.curves().next())
    }

    pub(super) fn find(&self, coder: &str, bound: Option<u16>) -> Option<&Series> {
        self.series.iter().find(|series| series.coder == coder && series.bound == bound)
    }
}

/// One coder on one clip.
#[derive(Serialize)]
pub(super) struct Series {
    pub(super) coder: String,
    pub(super) ours: bool,
    pub(super) bound: Option<u16>,
    /// Never empty.
    pub(super) points: Vec<Trial>,
}

impl Series {
    /// The speeds at the one point that was timed.
    pub(super) fn speeds(&self) -> Speeds {
        self.points.iter().find_map(|trial| trial.speeds).unwrap_or_default()
    }
}

#[derive(Serialize)]
pub(super) struct Trial {
    #[serde(rename = "options", serialize_with = "options")]
    pub(super) recipe: Recipe,
    #[serde(flatten)]
    pub(super) point: Point,
    #[serde(flatten)]
    pub(super) speeds: Option<Speeds>,
}

fn options<S: serde::Serializer>(recipe: &Recipe, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&recipe.options)
}

#[derive(Clone, Copy, Default, Serialize)]
pub(super) struct Speeds {
    pub(super) encode_fps: Option<f64>,
    pub(super) decode_fps: Option<f64>,
}

/// Each item once, in the order of first appearance.
pub(super) fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut found = Vec::new();
    for item in items {
        if !found.contains(&item) {
            found.push(item);
        }
    }
    found
}

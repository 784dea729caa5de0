//! How a series looks.

use maud::{Markup, html};

use super::axis::Axis;

/// Dark and light by turns, so that neighbours differ in grey too.
const FILLS: [&str; 6] = ["#17456b", "#f0c27a", "#4f9a94", "#eef2f6", "#8a3b2e", "#a9bdd6"];
const INKS: [&str; 4] = ["#17456b", "#b5541c", "#2c7a73", "#666666"];
const DASHES: [&str; 4] = ["none", "6 3", "1.5 2.5", "8 3 1.5 3"];
/// Paths from a marker's centre, and whether each is filled: disc, cross, triangle, square.
const MARKERS: [(&str, bool); 4] = [
    ("m-2.2 0a2.2 2.2 0 1 0 4.4 0a2.2 2.2 0 1 0-4.4 0", true),
    ("m-2.5-2.5l5 5m0-5l-5 5", false),
    ("m0-3.2l3 5.4h-6z", false),
    ("m-2.4-2.4h4.8v4.8h-4.8z", false),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SeriesKind {
    Points,
    Line,
    Bars,
}

pub(super) struct Series {
    pub(super) kind: SeriesKind,
    pub(super) name: String,
    /// How many of its kind came before it.
    pub(super) style: usize,
    pub(super) values: Vec<(f64, f64)>,
}

impl Series {
    /// Its points or its line. Bars depend on their neighbours, so the chart places them.
    pub(super) fn trace(&self, x: &Axis, y: &Axis) -> Markup {
        let places = self.values.iter().map(|(across, up)| (x.place(*across), y.place(*up)));
        match self.kind {
            SeriesKind::Points => self.markers(places),
            SeriesKind::Line => self.line(places),
            SeriesKind::Bars => html! {},
        }
    }

    /// Its sample in the legend, from `x` and centred on `y`.
    pub(super) fn swatch(&self, x: f64, y: f64) -> Markup {
        match self.kind {
            SeriesKind::Points => self.markers([(x + 15.0, y)].into_iter()),
            SeriesKind::Line => self.line([(x, y), (x + 21.0, y)].into_iter()),
            SeriesKind::Bars => self.bar(x + 7.0, y - 5.0, 14.0, 10.0),
        }
    }

    pub(super) fn bar(&self, x: f64, y: f64, width: f64, height: f64) -> Markup {
        html! {
            rect x=(px(x)) y=(px(y)) width=(px(width)) height=(px(height))
                fill=(FILLS[self.style % FILLS.len()]) stroke="#333" stroke-width="0.5" {}
        }
    }

    fn markers(&self, places: impl Iterator<Item = (f64, f64)>) -> Markup {
        let ((shape, is_filled), ink) = (MARKERS[self.style % MARKERS.len()], INKS[self.style % INKS.len()]);
        let path: String = places.map(|(x, y)| format!("M{} {}{shape}", px(x), px(y))).collect();
        html! { path d=(path) stroke=(ink) fill=(if is_filled { ink } else { "none" }) fill-opacity="0.45" {} }
    }

    fn line(&self, places: impl Iterator<Item = (f64, f64)>) -> Markup {
        let points: Vec<String> = places.map(|(x, y)| format!("{},{}", px(x), px(y))).collect();
        let ink = if self.style == 0 { "#111" } else { INKS[self.style % INKS.len()] };
        html! {
            polyline points=(points.join(" ")) fill="none" stroke=(ink) stroke-width="1.6"
                stroke-dasharray=(DASHES[self.style % DASHES.len()]) {}
        }
    }
}

pub(super) fn px(place: f64) -> String {
    format!("{place:.1}")
}

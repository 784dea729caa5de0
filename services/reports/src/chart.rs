//! Charts as inline SVG. They need no script or style sheet, and their series differ in shape, dash
//! and shade as well as colour, so they survive a black-and-white printer.
//!
//! ```text
//! Chart::new("Gain of each wash", "Cycles since clean", "TSFC gain, %")
//!     .points("Used", [(410.0, 0.52), (790.0, 1.04)])
//!     .line("Fit", [(0.0, 0.0), (800.0, 1.0)])
//!     .compact()
//!     .svg()
//!
//! Chart::new("Savings", "Month", "t CO₂").stacked(["Jan", "Feb"]).bars("A320", [41.0, 38.5]).svg()
//! ```

mod axis;
mod series;

use maud::{Markup, html};
use washledger_events::text::printable;

use self::axis::Axis;
use self::series::{Series, SeriesKind, px};

const FONT: f64 = 11.0;
/// SVG cannot measure text, so layout takes every character to be this wide.
const CHARACTER: f64 = 6.3;
const LEGEND_ROW: f64 = 16.0;
const LEGEND_SWATCH: f64 = 26.0;

/// One chart. Values that are not finite are left out. Numeric axes always include zero.
pub(crate) struct Chart {
    title: String,
    x_label: String,
    y_label: String,
    width: f64,
    plot_height: f64,
    categories: Vec<String>,
    is_stacked: bool,
    series: Vec<Series>,
}

impl Chart {
    /// Each axis label ends in its unit, as in `Fuel, kg`. An empty label takes no room.
    pub(crate) fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self {
            title: title.to_owned(),
            x_label: x_label.to_owned(),
            y_label: y_label.to_owned(),
            width: 680.0,
            plot_height: 180.0,
            categories: Vec::new(),
            is_stacked: false,
            series: Vec::new(),
        }
    }

    /// Half a page wide, for small multiples. Charts that follow each other flow two to a row.
    pub(crate) fn compact(self) -> Self {
        Self { width: 330.0, plot_height: 130.0, ..self }
    }

    /// Adds a scatter of `(x, y)`. A series with an empty name stays out of the legend.
    pub(crate) fn points(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(SeriesKind::Points, name, points)
    }

    /// Adds a line through `(x, y)`, in the order given.
    pub(crate) fn line(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(SeriesKind::Line, name, points)
    }

    /// Makes the x axis a row of categories, in each of which the [`bars`](Self::bars) stand side by side.
    pub(crate) fn grouped(self, categories: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { categories: categories.into_iter().map(|name| name.to_string()).collect(), ..self }
    }

    /// As [`grouped`](Self::grouped), with the bars on top of each other.
    pub(crate) fn stacked(self, categories: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { is_stacked: true, ..self.grouped(categories) }
    }

    /// Adds one value for each category. Shades repeat after six series.
    pub(crate) fn bars(self, name: &str, values: impl IntoIterator<Item = f64>) -> Self {
        self.with(SeriesKind::Bars, name, (0..).map(f64::from).zip(values))
    }

    pub(crate) fn svg(&self) -> Markup {
        let (legend, legend_height) = self.legend();
        let top = 28.0 + legend_height;
        let bottom = top + self.plot_height;
        let height = bottom + if self.x_label.is_empty() { 22.0 } else { 38.0 };
        let y = Axis::covering(self.heights(), bottom, top, 5);
        let widest = y.ticks().map(|(_, label)| label.len()).max().unwrap_or(0);
        let (left, right) = (26.0 + widest as f64 * CHARACTER, self.width - 16.0);
        let x = match self.categories.len() {
            0 => {
                let values = self.series.iter().flat_map(|series| &series.values).map(|(x, _)| *x);
                Axis::covering(values, left, right, (self.width / 70.0) as u32)
            }
            count => Axis::of_categories(count, left, right),
        };
        html! {
            svg.chart role="img" viewBox={ "0 0 " (self.width) " " (px(height)) } width=(self.width)
                font-family="Helvetica, Arial, sans-serif" font-size=(FONT) fill="#222" {
                title { (printable(&self.title)) }
                text y="14" font-weight="bold" font-size="12" { (fitted(&self.title, self.width - 20.0)) }
                (legend)
                @for (at, label) in y.ticks() {
                    path d={ "M" (px(left)) " " (px(at)) "H" (px(right)) } stroke="#ddd" {}
                    text x=(px(left - 5.0)) y=(px(at + 4.0)) text-anchor="end" { (label) }
                }
                @for (at, label) in self.x_ticks(&x) {
                    path d={ "M" (px(at)) " " (px(bottom)) "v4" } stroke="#555" {}
                    text x=(px(at)) y=(px(bottom + 16.0)) text-anchor="middle" { (label) }
                }
                (self.bar_marks(&x, &y))
                path d={ "M" (px(left)) " " (px(y.place(0.0))) "H" (px(right)) } stroke="#555" {}
                @for series in &self.series { (series.trace(&x, &y)) }
                text x=(px((left + right) / 2.0)) y=(px(bottom + 33.0)) text-anchor="middle" {
                    (printable(&self.x_label))
                }
                text transform={ "translate(12 " (px((top + bottom) / 2.0)) ") rotate(-90)" } text-anchor="middle" {
                    (printable(&self.y_label))
                }
            }
        }
    }

    fn with(mut self, kind: SeriesKind, name: &str, values: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let values = values.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        let style = self.series.iter().filter(|series| series.kind == kind).count();
        self.series.push(Series { kind, name: name.to_owned(), style, values });
        self
    }

    /// Each bar's series, category, and the values at its two ends.
    fn spans(&self) -> Vec<(&Series, usize, f64, f64)> {
        // Gains pile upwards and losses downwards.
        let mut piles = vec![[0.0; 2]; self.categories.len()];
        let mut spans = Vec::new();
        for series in self.series.iter().filter(|series| series.kind == SeriesKind::Bars) {
            for &(category, value) in &series.values {
                let Some(pile) = piles.get_mut(category as usize) else { continue };
                let pile = &mut pile[usize::from(value < 0.0)];
                let from = if self.is_stacked { *pile } else { 0.0 };
                *pile += value;
                spans.push((series, category as usize, from, from + value));
            }
        }
        spans
    }

    fn heights(&self) -> impl Iterator<Item = f64> {
        let values = self.series.iter().flat_map(|series| &series.values).map(|(_, y)| *y);
        values.chain(self.spans().into_iter().map(|(.., to)| to))
    }

    fn bar_marks(&self, x: &Axis, y: &Axis) -> Markup {
        let bars = self.series.iter().filter(|series| series.kind == SeriesKind::Bars).count();
        let lanes = if self.is_stacked { 1.0 } else { bars as f64 };
        let width = ((x.place(1.0) - x.place(0.0)) * 0.72 / lanes).min(56.0);
        html! {
            @for (series, category, from, to) in self.spans().into_iter().filter(|(.., from, to)| from != to) {
                @let lane = if self.is_stacked { 0.0 } else { series.style as f64 };
                @let left = x.place(category as f64) + (lane - lanes / 2.0) * width;
                (series.bar(left, y.place(from.max(to)), width, (y.place(from) - y.place(to)).abs()))
            }
        }
    }

    fn x_ticks(&self, x: &Axis) -> Vec<(f64, String)> {
        if self.categories.is_empty() {
            return x.ticks().collect();
        }
        let band = x.place(1.0) - x.place(0.0);
        let longest = self.categories.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        let every = ((longest + 1).min(4) as f64 * CHARACTER / band).ceil().max(1.0);
        let shown = self.categories.iter().enumerate().step_by(every as usize);
        shown.map(|(index, name)| (x.place(index as f64), fitted(name, band * every))).collect()
    }

    /// The legend, wrapped to the chart's width, and its height.
    fn legend(&self) -> (Markup, f64) {
        let (mut x, mut rows, mut entries) = (f64::INFINITY, 0.0, Vec::new());
        for series in self.series.iter().filter(|series| !series.name.is_empty()) {
            let name = fitted(&series.name, self.width - LEGEND_SWATCH);
            let width = LEGEND_SWATCH + name.chars().count() as f64 * CHARACTER;
            if x + width > self.width {
                (x, rows) = (0.0, rows + 1.0);
            }
            entries.push((series, name, x, 11.0 + rows * LEGEND_ROW));
            x += width + 10.0;
        }
        let legend = html! {
            @for (series, name, x, y) in entries {
                (series.swatch(x, y))
                text x=(px(x + LEGEND_SWATCH)) y=(px(y + 4.0)) { (name) }
            }
        };
        (legend, rows * LEGEND_ROW)
    }
}

/// `text`, cut short if it is wider than `width`.
fn fitted(text: &str, width: f64) -> String {
    let (text, room) = (printable(text), ((width / CHARACTER) as usize).max(2));
    if text.chars().count() <= room {
        return text.into_owned();
    }
    text.chars().take(room - 1).chain(['…']).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_escaped_and_values_that_are_not_numbers_are_left_out() {
        let chart = Chart::new("<b>", "<i>", "<u>").points("<s>", [(1.0, f64::NAN), (1.0, 2.0)]);
        let svg = chart.svg().into_string();
        assert!(["<b>", "<i>", "<u>", "<s>", "NaN"].iter().all(|text| !svg.contains(text)), "{svg}");
        assert!(svg.contains("<title>&lt;b&gt;</title>"));
        assert!(!Chart::new("Empty", "", "").svg().into_string().contains("NaN"));
    }

    #[test]
    fn stacked_losses_hang_below_the_gains() {
        let chart = Chart::new("", "", "").stacked(["a"]).bars("", [2.0]).bars("", [-1.0]).bars("", [3.0]);
        let ends: Vec<_> = chart.spans().into_iter().map(|(_, _, from, to)| (from, to)).collect();
        assert_eq!(ends, [(0.0, 2.0), (0.0, -1.0), (2.0, 5.0)]);
    }
}

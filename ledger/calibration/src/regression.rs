//! Step 2: a line through the origin that levels off at ACFC.

use std::ops::RangeInclusive;

use crate::statistics::student_t;

/// Washes that a knee needs on each side of it.
const KNEE_SUPPORT: usize = 5;

/// One wash in the scatter plot.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ScatterPoint {
    pub(crate) cycles: u64,
    pub(crate) gain: f64,
}

/// The least-squares line for one ACFC.
#[derive(Debug, Clone, Copy)]
pub(crate) struct KneeFit {
    pub(crate) acfc: u32,
    pub(crate) gain: f64,
    /// The sum of the squares of each wash's share of full contamination.
    weight: f64,
    /// The sum of squares that the line accounts for.
    explained: f64,
}

/// 95% intervals.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Intervals {
    pub(crate) gain: [f64; 2],
    pub(crate) acfc: [u32; 2],
}

/// Where a knee may lie among `dots`, which are sorted by cycles.
pub(crate) fn knees(dots: &[ScatterPoint], most: u32) -> Option<RangeInclusive<u32>> {
    let first = dots.get(KNEE_SUPPORT - 1)?.cycles + 1;
    let last = dots[dots.len() - KNEE_SUPPORT].cycles.min(most.into());
    (first <= last).then_some(first as u32..=last as u32)
}

/// The line for each ACFC in `range`. `dots` are sorted by cycles, and none has 0.
pub(crate) fn lines(dots: &[ScatterPoint], range: RangeInclusive<u32>) -> Vec<KneeFit> {
    let all_gains: f64 = dots.iter().map(|dot| dot.gain).sum();
    let (mut below, mut squares, mut products, mut gains) = (0, 0.0, 0.0, 0.0);
    let line = |acfc: u32| {
        while let Some(dot) = dots.get(below).filter(|dot| dot.cycles < acfc.into()) {
            let cycles = dot.cycles as f64;
            squares += cycles * cycles;
            products += cycles * dot.gain;
            gains += dot.gain;
            below += 1;
        }
        let knee = f64::from(acfc);
        let weight = squares / (knee * knee) + (dots.len() - below) as f64;
        let moment = products / knee + (all_gains - gains);
        KneeFit { acfc, gain: moment / weight, weight, explained: moment * moment / weight }
    };
    range.map(line).collect()
}

/// Of equally good lines, the first.
pub(crate) fn best(lines: &[KneeFit]) -> Option<KneeFit> {
    lines.iter().copied().reduce(|best, line| if line.explained > best.explained { line } else { best })
}

/// Spans every gain and ACFC that fits almost as well as `best`. The residuals are weighted as the
/// washes are in the fit, since dirtier engines' gains scatter more.
pub(crate) fn intervals(
    dots: &[ScatterPoint],
    lines: &[KneeFit],
    best: KneeFit,
    parameters: usize,
) -> Option<Intervals> {
    let freedom = dots.len().checked_sub(parameters).filter(|freedom| *freedom > 0)?;
    let weighted_square = |dot: &ScatterPoint| {
        let share = dot.cycles.min(best.acfc.into()) as f64 / f64::from(best.acfc);
        let residual = share * (dot.gain - best.gain * share);
        residual * residual
    };
    let variance =
        dots.iter().map(weighted_square).sum::<f64>() / best.weight * dots.len() as f64 / freedom as f64;
    let allowance = student_t(freedom) * student_t(freedom) * variance;
    let mut found = Intervals { gain: [best.gain; 2], acfc: [best.acfc; 2] };
    for line in lines {
        let slack = allowance - (best.explained - line.explained);
        if slack >= 0.0 {
            let reach = (slack / line.weight).sqrt();
            found.gain = [found.gain[0].min(line.gain - reach), found.gain[1].max(line.gain + reach)];
            found.acfc = [found.acfc[0].min(line.acfc), found.acfc[1].max(line.acfc)];
        }
    }
    Some(found)
}

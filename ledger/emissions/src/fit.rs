//! Least-squares fits of a change against the derate.

use serde::Serialize;

/// A least-squares polynomial in the derate.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Polynomial {
    /// The constant first.
    pub coefficients: Vec<f64>,
    /// (9)
    pub variance: f64,
}

/// Three fits of the same points, each a derate and a change in percent.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The slope of a line through the origin: percent for each percent of derate.
    pub per_percent: f64,
    pub linear: Polynomial,
    /// `None` with fewer than three different derates.
    pub quadratic: Option<Polynomial>,
}

impl Fit {
    /// `None` with fewer than two different derates.
    pub fn new(points: &[(f64, f64)]) -> Option<Self> {
        let sum = |of: fn(&(f64, f64)) -> f64| points.iter().map(of).sum::<f64>();
        Some(Self {
            linear: Polynomial::fit(points, 1)?,
            quadratic: Polynomial::fit(points, 2),
            per_percent: sum(|(x, y)| x * y) / sum(|(x, _)| x * x),
        })
    }
}

impl Polynomial {
    pub fn at(&self, x: f64) -> f64 {
        self.coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
    }

    /// Builds it from polynomials that are orthogonal over the points, which needs no matrix.
    fn fit(points: &[(f64, f64)], degree: usize) -> Option<Self> {
        let with = |coefficients: Vec<f64>| Self { coefficients, variance: 0.0 };
        let (mut fit, mut basis) = (with(vec![0.0; degree + 1]), Vec::<Self>::new());
        let dot =
            |one: &Self, other: &Self| points.iter().map(|(x, _)| one.at(*x) * other.at(*x)).sum::<f64>();
        for power in 0..=degree {
            let mut term = with((0..=degree).map(|own| f64::from(own == power)).collect());
            let size = dot(&term, &term);
            for earlier in &basis {
                term.add(earlier, -dot(&term, earlier) / dot(earlier, earlier));
            }
            let left = Some(dot(&term, &term)).filter(|left| *left > size * 1e-14)?;
            fit.add(&term, points.iter().map(|(x, y)| term.at(*x) * y).sum::<f64>() / left);
            basis.push(term);
        }
        let squares: f64 = points.iter().map(|(x, y)| (y - fit.at(*x)).powi(2)).sum();
        Some(Self { variance: squares / (points.len() - 1) as f64, ..fit })
    }

    fn add(&mut self, other: &Self, factor: f64) {
        self.coefficients.iter_mut().zip(&other.coefficients).for_each(|(own, other)| *own += other * factor);
    }
}

//! A formula together with its value. Building both at once keeps each cell's cached result true to
//! its formula, for the viewers that do not recalculate.

use std::ops::{Add, Div, Mul, Sub};

#[derive(Clone)]
pub(crate) struct Term {
    pub(super) text: String,
    pub(super) value: f64,
    binding: Binding,
}

/// How tightly a term holds together, which decides where it needs brackets.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Atom,
}

/// A comparison, and whether it holds.
pub(super) struct Comparison {
    pub(super) text: String,
    pub(super) holds: bool,
}

impl Term {
    /// A reference or a function call.
    pub(super) fn atom(text: String, value: f64) -> Self {
        Self { text, value, binding: Binding::Atom }
    }

    pub(super) fn min(&self, other: impl Into<Self>) -> Self {
        let other = other.into();
        Self::atom(format!("MIN({},{})", self.text, other.text), self.value.min(other.value))
    }

    /// The sum of `cells`, which follow each other down one column.
    pub(super) fn sum<'a>(cells: impl IntoIterator<Item = &'a Self>) -> Self {
        let cells: Vec<&Self> = cells.into_iter().collect();
        let (Some(first), Some(last)) = (cells.first(), cells.last()) else { return 0.into() };
        let end = last.text.rsplit('!').next().unwrap_or_default();
        Self::atom(format!("SUM({}:{end})", first.text), cells.iter().map(|cell| cell.value).sum())
    }

    fn join(self, sign: char, right: Self, binding: Binding, value: fn(f64, f64) -> f64) -> Self {
        let bracket =
            |term: &Self, is_loose| if is_loose { format!("({})", term.text) } else { term.text.clone() };
        let text = format!(
            "{}{sign}{}",
            bracket(&self, self.binding < binding),
            bracket(&right, right.binding <= binding)
        );
        Self { text, value: value(self.value, right.value), binding }
    }
}

impl Comparison {
    pub(super) fn choose(&self, then: impl Into<Term>, otherwise: impl Into<Term>) -> Term {
        let (then, otherwise) = (then.into(), otherwise.into());
        let text = format!("IF({},{},{})", self.text, then.text, otherwise.text);
        Term::atom(text, if self.holds { then.value } else { otherwise.value })
    }
}

impl From<i32> for Term {
    fn from(constant: i32) -> Self {
        Self::atom(constant.to_string(), constant.into())
    }
}

impl From<&Term> for Term {
    fn from(term: &Term) -> Self {
        term.clone()
    }
}

macro_rules! operator {
    ($name:ident $method:ident $sign:literal $binding:ident) => {
        impl<T: Into<Term>> $name<T> for Term {
            type Output = Term;

            fn $method(self, right: T) -> Term {
                self.join($sign, right.into(), Binding::$binding, f64::$method)
            }
        }

        impl<T: Into<Term>> $name<T> for &Term {
            type Output = Term;

            fn $method(self, right: T) -> Term {
                self.clone().$method(right)
            }
        }
    };
}

operator!(Add add '+' Sum);
operator!(Sub sub '-' Sum);
operator!(Mul mul '*' Product);
operator!(Div div '/' Product);

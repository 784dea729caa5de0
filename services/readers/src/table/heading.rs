//! A column's name, in a form that can be compared.

/// Longer text is a sentence, and names no column.
pub(super) const NAME_CHARS: usize = 200;

/// `Round Trip (km)`, `round_trip [km]` and `roundTrip (KM)` have the name `round trip`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Heading {
    /// As it was written.
    pub text: String,
    /// Lower-case words with single spaces between them. `%` is the word `percent`, and `#` is `no`.
    pub name: String,
    /// What stood in brackets, or in a row of units below the header, in lower case.
    pub unit: Option<String>,
    /// What stands over it, in a header of two rows.
    pub(crate) group: Option<String>,
}

impl Heading {
    /// Parses a header cell as it is written.
    pub fn new(text: &str) -> Self {
        let (mut name, mut unit) = (String::new(), String::new());
        let (mut depth, mut previous) = (0u32, ' ');
        for c in text.chars().take(NAME_CHARS) {
            match c {
                '(' | '[' => {
                    depth += 1;
                    unit.push(' ');
                    name.push(' ');
                }
                ')' | ']' => depth = depth.saturating_sub(1),
                _ if depth > 0 => unit.extend(c.to_lowercase()),
                '%' => name.push_str(" percent "),
                '#' => name.push_str(" no "),
                _ if c.is_alphanumeric() => {
                    if c.is_uppercase() && previous.is_lowercase() {
                        name.push(' ');
                    }
                    name.extend(c.to_lowercase());
                }
                _ => name.push(' '),
            }
            previous = c;
        }
        let single_spaced = |words: &str| words.split_whitespace().collect::<Vec<_>>().join(" ");
        let unit = Some(single_spaced(&unit)).filter(|unit| !unit.is_empty());
        Self { text: text.to_owned(), name: single_spaced(&name), unit, group: None }
    }

    /// Whether it has this name, whatever the case, spaces, punctuation and unit of either.
    pub fn is(&self, name: &str) -> bool {
        self.key() == Self::new(name).key()
    }

    /// Whether this, as typed after `--map`, names the column at `index`. `#3` is the third, for headings that
    /// are empty or repeated.
    pub fn names(&self, index: usize, column: &Self) -> bool {
        match self.text.trim().strip_prefix('#').and_then(|digits| digits.parse::<usize>().ok()) {
            Some(place) => place == index + 1,
            None => [column, &Self::new(&column.full_text())].iter().any(|column| {
                self.key() == column.key() && (self.unit.is_none() || self.unit == column.unit)
            }),
        }
    }

    pub(crate) fn full_text(&self) -> String {
        self.group.as_ref().map_or_else(|| self.text.clone(), |group| format!("{group} {}", self.text))
    }

    pub(crate) fn key(&self) -> String {
        self.name.replace(' ', "")
    }
}

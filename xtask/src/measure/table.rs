//! Tables of results. They print as Markdown, ready for the docs.

use std::fmt;

pub(crate) struct Table {
    pub(crate) title: String,
    pub(crate) header: Vec<String>,
    pub(crate) rows: Vec<Vec<String>>,
}

impl Table {
    pub(crate) fn new(title: impl Into<String>, header: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { title: title.into(), header: header.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Adds a row. Cells that it lacks at the end are blank.
    pub(crate) fn push(&mut self, cells: impl IntoIterator<Item = String>) {
        let mut row: Vec<_> = cells.into_iter().collect();
        row.resize(self.header.len(), String::new());
        self.rows.push(row);
    }

    /// Adds a row whose first cell is a name.
    pub(crate) fn push_named(&mut self, name: &str, cells: impl IntoIterator<Item = String>) {
        self.push(std::iter::once(name.to_owned()).chain(cells));
    }

    /// Whether a column holds figures, which line up on the right.
    pub(crate) fn is_numeric(&self, column: usize) -> bool {
        self.rows
            .iter()
            .all(|row| row[column] == cell::EXACT || !row[column].starts_with(char::is_alphabetic))
    }
}

/// A table with no rows prints nothing.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.rows.is_empty() {
            return Ok(());
        }
        let lines = || std::iter::once(&self.header).chain(&self.rows);
        let columns: Vec<_> = (0..self.header.len())
            .map(|at| (lines().map(|row| row[at].chars().count()).max().unwrap_or(0), self.is_numeric(at)))
            .collect();
        writeln!(f, "\n### {}\n", self.title)?;
        for (index, row) in lines().enumerate() {
            for (text, &(width, numeric)) in row.iter().zip(&columns) {
                let text = text.replace('|', "\\|");
                if numeric { write!(f, "| {text:>width$} ")? } else { write!(f, "| {text:width$} ")? }
            }
            writeln!(f, "|")?;
            if index == 0 {
                for &(width, numeric) in &columns {
                    write!(f, "|{}{}", "-".repeat(width + 1), if numeric { ':' } else { '-' })?;
                }
                writeln!(f, "|")?;
            }
        }
        Ok(())
    }
}

/// Figures as text. One that could not be measured is a dash.
pub(crate) mod cell {
    pub(super) const EXACT: &str = "exact";

    pub(crate) fn fixed(value: impl Into<Option<f64>>, decimals: usize) -> String {
        value.into().map_or("-".into(), |value| format!("{value:.decimals$}"))
    }

    pub(crate) fn percent(value: impl Into<Option<f64>>) -> String {
        value.into().map_or("-".into(), |value| format!("{value:+.1}%"))
    }

    pub(crate) fn decibels(psnr: f64) -> String {
        if psnr.is_finite() { fixed(psnr, 2) } else { EXACT.into() }
    }
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (count, sum) = values.into_iter().fold((0u32, 0.0), |(count, sum), value| (count + 1, sum + value));
    (count > 0).then(|| sum / f64::from(count))
}

pub(crate) fn geometric_mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    mean(values.into_iter().map(f64::ln)).map(f64::exp)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_line_up_on_the_left_and_figures_on_the_right() {
        let mut table = Table::new("Size", ["clip", "BD-rate"]);
        table.push(["highway".into(), cell::percent(-20.04)]);
        table.push(["dog".into(), cell::percent(None)]);
        let expected = "\n### Size\n\n\
            | clip    | BD-rate |\n\
            |---------|--------:|\n\
            | highway |  -20.0% |\n\
            | dog     |       - |\n";
        assert_eq!(table.to_string(), expected);
    }
}

//! Checking a committed table without the clips that it was trained on.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use polyadic_entropy::service::Distribution;
use polyadic_frame::Method;

use super::{samples::Samples, table::Table};
use crate::workspace;

const FIXTURES: [&str; 3] = ["walkers.y4m", "box.y4m", "tree.y4m"];

/// Of what training on the very clips would save over no training, a table must save this share.
/// One whose contexts have changed their meaning since it was trained does not.
const LEAST_SAVING: f64 = 0.7;

pub(super) fn run(method: Method, clips: &[PathBuf], frames: u64) -> Result<String> {
    let fixtures = FIXTURES.map(|name| workspace::root().join("fixtures").join(name));
    let samples = Samples::gather(method, if clips.is_empty() { &fixtures } else { clips }, frames)?;
    let outcome = committed(method).and_then(|table| judge(&table, &samples));
    outcome
        .with_context(|| format!("the table of {method} needs `cargo xtask train --method {method} CLIP...`"))
}

fn committed(method: Method) -> Result<Table> {
    let read =
        |path: PathBuf| fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()));
    agreed(method, &read(Table::page_path(method))?, &read(Table::code_path(method))?)
}

fn agreed(method: Method, page: &str, code: &str) -> Result<Table> {
    let table = Table::from_page(method, page).context("the specification's table is out of date")?;
    ensure!(table.page() == page, "the specification's table is not as it was generated");
    ensure!(table.code() == code, "the code and the specification differ");
    Ok(table)
}

fn judge(table: &Table, samples: &Samples) -> Result<String> {
    let untrained = samples.cost(std::iter::repeat(Distribution::UNIFORM));
    let [saving, best] =
        [table, &samples.train()].map(|table| 100.0 * (untrained - samples.cost(table.starts())));
    let report = format!(
        "{}: the table saves {saving:.1}% of the bytes; one trained on these very clips would save {best:.1}%",
        table.method
    );
    ensure!(saving >= LEAST_SAVING * best, report);
    Ok(report)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_committed_tables_pass() {
        for method in super::super::adaptive_methods() {
            run(method, &[], 10).unwrap();
        }
    }

    #[test]
    fn a_table_edited_in_one_place_fails() {
        let table = committed(Method::Bounded).unwrap();
        let mut edited = table.clone();
        edited.rows[20].counts[0] += 1;
        assert!(agreed(table.method, &table.page(), &edited.code()).is_err());
        assert!(agreed(table.method, &edited.page(), &table.code()).is_err());
        edited.rows.pop();
        assert!(agreed(table.method, &edited.page(), &edited.code()).is_err());
    }

    #[test]
    fn a_table_for_other_contexts_fails() {
        let mut table = committed(Method::Bounded).unwrap();
        let samples =
            Samples::gather(table.method, &[workspace::root().join("fixtures/box.y4m")], 6).unwrap();
        assert!(judge(&table, &samples).is_ok());
        table.rows.rotate_left(7);
        assert!(judge(&table, &samples).is_err());
    }
}

//! Checking a committed table without the clips that it was trained on.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use polyadic_entropy::service::Distribution;
use polyadic_frame::training::Table as Id;

use super::{method_and_name, samples::Samples, table::Table};
use crate::workspace;

const FIXTURES: [&str; 3] = ["walkers.y4m", "box.y4m", "tree.y4m"];

/// Of what training on the very clips would save over no training, a table must save this share.
/// One whose contexts have changed their meaning since it was trained does not.
const LEAST_SAVING: f64 = 0.7;

pub(super) fn run(id: Id, clips: &[PathBuf], frames: u64) -> Result<String> {
    let fixtures = FIXTURES.map(|name| workspace::root().join("fixtures").join(name));
    let samples = Samples::gather(id, if clips.is_empty() { &fixtures } else { clips }, frames)?;
    let outcome = committed(id).and_then(|table| judge(&table, &samples));
    outcome.with_context(|| {
        format!("the table needs `cargo xtask train --table {} CLIP...`", method_and_name(id).1)
    })
}

fn committed(id: Id) -> Result<Table> {
    let read =
        |path: PathBuf| fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()));
    agreed(id, &read(Table::page_path(id))?, &read(Table::code_path(id))?)
}

fn agreed(id: Id, page: &str, code: &str) -> Result<Table> {
    let table = Table::from_page(id, page).context("the specification's table is out of date")?;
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
        method_and_name(table.id).1
    );
    ensure!(saving >= LEAST_SAVING * best, report);
    Ok(report)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_committed_tables_pass() {
        for (id, ..) in super::super::TABLES {
            run(id, &[], 10).unwrap();
        }
    }

    #[test]
    fn a_table_edited_in_one_place_fails() {
        let table = committed(Id::Bounded).unwrap();
        let mut edited = table.clone();
        edited.rows[20].counts[0] += 1;
        assert!(agreed(table.id, &table.page(), &edited.code()).is_err());
        assert!(agreed(table.id, &edited.page(), &table.code()).is_err());
        edited.rows.pop();
        assert!(agreed(table.id, &edited.page(), &edited.code()).is_err());
    }

    #[test]
    fn a_table_for_other_contexts_fails() {
        let mut table = committed(Id::Bounded).unwrap();
        let samples = Samples::gather(table.id, &[workspace::root().join("fixtures/box.y4m")], 6).unwrap();
        assert!(judge(&table, &samples).is_ok());
        table.rows.rotate_left(7);
        assert!(judge(&table, &samples).is_err());
    }
}

use serde_json::json;

use super::results::{ClipResults, Report, Series, Trial};
use super::{html, tables};
use crate::measure::Recipe;

/// A curve that takes `percent` of a fixed one's bytes at each PSNR. On moving things ours takes twice that.
fn curve(coder: &str, ours: bool, percent: u64) -> Series {
    let trial = |step: u32| {
        let (bytes, psnr) = (percent << (4 + step), 30 + 3 * step);
        let point = json!({"bytes": bytes, "psnr": psnr, "moving_psnr": psnr - if ours { 6 } else { 3 }, "plane_psnr": [psnr], "ssim": 0.9, "largest_error": 9});
        Trial { recipe: Recipe::ours(""), point: serde_json::from_value(point).unwrap(), speeds: None }
    };
    Series { coder: coder.into(), ours, bound: None, points: (0..5).map(trial).collect() }
}

fn clip(name: &str, our_percent: Option<u64>) -> ClipResults {
    let series = our_percent
        .map(|percent| curve("ours", true, percent))
        .into_iter()
        .chain([curve("peer", false, 100)]);
    let (name, set) = (name.to_owned(), name.replace(char::is_alphabetic, ""));
    ClipResults { name, set, frames: 25, seconds: 1.0, series: series.collect(), ..ClipResults::default() }
}

#[test]
fn the_summary_names_the_worst_clip_and_counts_the_missing() {
    let report = Report::new(String::new(), vec![clip("a", Some(70)), clip("b", Some(110)), clip("c", None)]);
    assert_eq!(
        tables::summary(&report)[0].rows,
        [["ours", "peer", "-10.0% (2 of 3)", "+10.0% b", "+80.0% (2 of 3)", "+120.0% b", "-", "-", "-", "-"]]
    );
    let json = serde_json::to_value(&report).unwrap();
    assert_eq!(json["bd_rates"][0]["psnr"].as_f64().unwrap().round(), -30.0);
    assert_eq!(json["bd_rates"][0]["moving_psnr"].as_f64().unwrap().round(), 40.0);
    assert_eq!(json["clips"][1]["series"][0]["points"][0]["bytes"], 110 * 16);
}

#[test]
fn held_out_clips_are_averaged_apart_and_with_the_others() {
    let unseen = ClipResults { held_out: true, ..clip("c", Some(90)) };
    let report = Report::new(String::new(), vec![clip("a", Some(50)), clip("b", Some(70)), unseen]);
    let tables = tables::summary(&report);
    let means: Vec<_> = tables[..3].iter().map(|table| (&*table.title, &*table.rows[0][2])).collect();
    assert_eq!(
        means,
        [
            (": mean BD-rate", "-30.0%"),
            (", held out: mean BD-rate", "-10.0%"),
            (", not held out: mean BD-rate", "-40.0%")
        ]
    );
    assert_eq!(tables[3].rows[2], ["c (held out)", "-10.0%"]);
    assert_eq!(serde_json::to_value(&report).unwrap()["bd_rates"][2]["held_out"], true);
}

#[test]
fn a_clips_name_cannot_become_markup() {
    let mut clip = clip("<b>Tom & 'Jerry'</b>", Some(80));
    clip.notes.push(format!("cannot read {}", clip.name));
    let page = html::page(&Report::new(String::new(), vec![clip])).unwrap();
    assert!(page.contains("<svg") && page.contains("&lt;b&gt;Tom &amp; &#39;Jerry&#39;&lt;/b&gt;"));
    assert!(!page.contains("<b>") && !page.contains("<>") && !page.contains("Tom & "));
}

//! The report as one web page that needs no other file.

use std::fmt::{self, Write};

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};

use super::close_up::CloseUp;
use super::results::{ClipResults, Report};
use super::{plot, tables};
use crate::measure::{Table, cell};

pub(super) fn page(report: &Report) -> Result<String> {
    let mut page = format!(
        "<!doctype html>\n<html lang=en>\n<meta charset=utf-8>\n<title>polyadic evaluation</title>\n\
         <meta name=viewport content='width=device-width'>\n<style>\n{}</style>\n<h1>polyadic evaluation</h1>\n\
         <p>{}. PSNR is of luma, or in RGB of all samples. <i>Moving things</i> is luma PSNR over the 8×8 \
         blocks that differ from the clip's background. A BD-rate is the change in bytes at equal quality, \
         so lower is better.</p>\n<nav>",
        include_str!("page.css"),
        escape(&report.conditions),
    );
    for (index, clip) in report.clips.iter().enumerate() {
        writeln!(page, "<a href='#clip{index}'>{}</a>", escape(&clip.name))?;
    }
    writeln!(page, "</nav>\n<h2>Summary</h2>\n{}", plot::overview(&report.clips)?.unwrap_or_default())?;
    for (index, table) in tables::summary(report).iter().enumerate() {
        write_table(&mut page, table, if index == 0 { "details open" } else { "details" })?;
    }
    for (index, clip) in report.clips.iter().enumerate() {
        writeln!(page, "<h2 id=clip{index}>{}</h2>", escape(&clip.label()))?;
        write_clip(&mut page, clip)?;
    }
    Ok(page)
}

fn write_clip(page: &mut String, clip: &ClipResults) -> Result<()> {
    for (class, texts) in [("fault", &clip.faults), ("note", &clip.notes)] {
        texts.iter().try_for_each(|text| writeln!(page, "<p class={class}>{}</p>", escape(text)))?;
    }
    let views = clip.close_up.as_ref().map_or(&[][..], |close_up| &close_up.views);
    let plots: String =
        [plot::rate_distortion(clip)?, plot::frame_sizes(views)?].into_iter().flatten().collect();
    writeln!(page, "<div class=row>{plots}</div>")?;
    if let Some(close_up) = &clip.close_up {
        write_crops(page, close_up)?;
    }
    Ok(write_table(page, &tables::points(clip), "details")?)
}

fn write_crops(page: &mut String, close_up: &CloseUp) -> fmt::Result {
    let coded = close_up.views.iter().map(|view| {
        (format!("{}: {} bytes, {} dB", view.coder, view.bytes, cell::decibels(view.psnr)), &view.png)
    });
    writeln!(page, "<div class=row>")?;
    for (caption, png) in
        [(format!("source, frame {}", close_up.frame), &close_up.source_png)].into_iter().chain(coded)
    {
        let (caption, png) = (escape(&caption), BASE64_STANDARD.encode(png));
        writeln!(
            page,
            "<figure><img alt='' src='data:image/png;base64,{png}'><figcaption>{caption}</figcaption></figure>"
        )?;
    }
    writeln!(page, "</div>")
}

fn write_table(page: &mut String, table: &Table, fold: &str) -> fmt::Result {
    writeln!(page, "<{fold}><summary>{}</summary>\n<table>", escape(&table.title))?;
    for (tag, row) in [("th", &table.header)].into_iter().chain(table.rows.iter().map(|row| ("td", row))) {
        write!(page, "<tr>")?;
        for (column, text) in row.iter().enumerate() {
            let class = if table.is_numeric(column) { " class=figure" } else { "" };
            write!(page, "<{tag}{class}>{}</{tag}>", escape(text))?;
        }
        writeln!(page, "</tr>")?;
    }
    writeln!(page, "</table></details>")
}

fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(text.to_owned(), |text, &(character, entity)| text.replace(character, entity))
}

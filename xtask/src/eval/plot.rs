//! The report's plots, as SVG.

use std::cmp::Ordering;
use std::ops::Range;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::coord::combinators::WithKeyPoints;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::close_up::View;
use super::comparison::{Metric, pairs};
use super::results::ClipResults;
use crate::measure::cell;

const SIZE: (u32, u32) = (720, 440);
const FONT: (&str, u32) = ("sans-serif", 18);

/// Okabe and Ito's palette, which colour-blind readers can tell apart: cool for ours and warm for the peers.
const OURS: [RGBColor; 4] = [RGBColor(0, 114, 178), RGBColor(86, 180, 233), RGBColor(0, 158, 115), BLACK];
const PEERS: [RGBColor; 7] = [
    RGBColor(213, 94, 0),
    RGBColor(230, 159, 0),
    RGBColor(204, 121, 167),
    RGBColor(140, 140, 140),
    RGBColor(120, 70, 20),
    RGBColor(200, 190, 40),
    RGBColor(136, 34, 85),
];

struct Line<'a> {
    name: &'a str,
    style: ShapeStyle,
    points: Vec<(f64, f64)>,
}

/// PSNR against size for each lossy coder, or nothing if there is none.
pub(super) fn rate_distortion(clip: &ClipResults) -> Result<Option<String>> {
    let (unit, per) = match clip.seconds > 0.0 {
        true => ("kbit/s", 1000.0 * clip.seconds),
        false => ("bits per pixel", clip.pixels),
    };
    let mut lines = Vec::new();
    for (ours, colours, width) in [(true, &OURS[..], 3), (false, &PEERS[..], 2)] {
        for (series, colour) in clip.curves().filter(|series| series.ours == ours).zip(colours.iter().cycle())
        {
            let points =
                series.points.iter().map(|trial| (8.0 * trial.point.bytes as f64 / per, trial.point.psnr()));
            let mut points: Vec<_> = points.filter(|point| point.1.is_finite()).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            lines.push(Line { name: &series.coder, style: colour.stroke_width(width), points });
        }
    }
    let Some((sizes, psnrs)) = extent(&lines) else { return Ok(None) };
    let axes = (log_axis(sizes), psnrs.start - 0.5..psnrs.end + 0.5);
    let title = format!("{}, {}", clip.name, clip.format);
    draw(&title, [unit, "PSNR, dB"], axes, &lines, 3).map(Some)
}

/// The bytes of each frame, or nothing for a still.
pub(super) fn frame_sizes(views: &[View]) -> Result<Option<String>> {
    let lines = views.iter().zip([OURS[0], PEERS[0]]).map(|(view, colour)| Line {
        name: &view.coder,
        style: colour.stroke_width(1),
        points: (0..)
            .zip(&view.frame_bytes)
            .map(|(frame, &bytes)| (frame.into(), bytes.max(1) as f64))
            .collect(),
    });
    let lines: Vec<_> = lines.collect();
    let Some((frames, sizes)) = extent(&lines) else { return Ok(None) };
    let axes = (0.0..frames.end.max(1.0), log_axis(sizes));
    draw("the bytes of each frame", ["frame", "bytes"], axes, &lines, 0).map(Some)
}

/// Two bars for each clip: the BD-rate of our first coder against the first peer, on the whole picture and
/// on moving things.
pub(super) fn overview(clips: &[ClipResults]) -> Result<Option<String>> {
    const BAR: i32 = 18;
    const ROW: i32 = 2 * BAR + 8;
    const BARS: Range<i32> = 280..630;
    const KINDS: [(Metric, &str, RGBColor); 2] =
        [(Metric::Psnr, "whole picture", OURS[0]), (Metric::MovingPsnr, "moving things", PEERS[1])];
    let Some((coder, peer)) = clips.iter().flat_map(pairs).next() else { return Ok(None) };
    let rates = |clip| KINDS.map(|(metric, ..)| metric.bd_rate(clip, coder, peer));
    let mut rows: Vec<_> = clips.iter().map(|clip| (clip.label(), rates(clip))).collect();
    rows.retain(|(_, [whole, _])| whole.is_some());
    rows.sort_by(|a, b| a.1[0].partial_cmp(&b.1[0]).unwrap_or(Ordering::Equal));
    if rows.is_empty() {
        return Ok(None);
    }
    let percents = || rows.iter().flat_map(|row| row.1).flatten();
    let (low, high) = (percents().fold(-1.0, f64::min), percents().fold(0.0, f64::max));
    let x = |percent: f64| BARS.start + ((percent - low) / (high - low) * BARS.len() as f64) as i32;
    let bottom = ROW * (rows.len() as i32 + 1);
    let title = format!("{coder} against {peer}: bytes at equal PSNR");
    let plot = svg(&title, (SIZE.0, bottom as u32 + 48), |area| {
        for (left, (_, name, colour)) in [200, 380].into_iter().zip(KINDS) {
            area.draw(&Rectangle::new([(left, BAR / 2), (left + BAR, BAR * 3 / 2)], colour.filled()))?;
            area.draw(&Text::new(name, (left + BAR + 6, BAR), label(HPos::Left)))?;
        }
        for (top, (name, rates)) in (ROW..).step_by(ROW as usize).zip(&rows) {
            area.draw(&Text::new(&**name, (16, top + BAR), label(HPos::Left)))?;
            for ((top, rate), (.., colour)) in [top, top + BAR].into_iter().zip(*rates).zip(KINDS) {
                let Some(percent) = rate else { continue };
                let (side, gap) = if percent < 0.0 { (HPos::Right, -6) } else { (HPos::Left, 6) };
                area.draw(&Rectangle::new([(x(0.0), top + 1), (x(percent), top + BAR)], colour.filled()))?;
                area.draw(&Text::new(
                    cell::percent(percent),
                    (x(percent) + gap, top + BAR / 2),
                    label(side),
                ))?;
            }
        }
        Ok(area.draw(&PathElement::new([(x(0.0), ROW - 4), (x(0.0), bottom)], BLACK))?)
    });
    plot.map(Some)
}

fn extent(lines: &[Line]) -> Option<(Range<f64>, Range<f64>)> {
    let span = |axis: fn(&(f64, f64)) -> f64| {
        let values = || lines.iter().flat_map(|line| &line.points).map(axis);
        Some(values().reduce(f64::min)?..values().reduce(f64::max)?)
    };
    span(|point| point.0).zip(span(|point| point.1))
}

/// A logarithmic axis with some room at its ends, marked at 1, 2 and 5 times the powers of ten.
fn log_axis(values: Range<f64>) -> WithKeyPoints<LogCoord<f64>> {
    let range = values.start / 1.15..values.end * 1.15;
    let steps: &[f64] =
        if range.end < 8.0 * range.start { &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0] } else { &[1.0, 2.0, 5.0] };
    let marks = (-3..10).flat_map(|power| steps.iter().map(move |step| step * 10f64.powi(power)));
    let marks = marks.filter(|mark| range.contains(mark)).collect();
    range.log_scale().with_key_points(marks)
}

fn draw<X, Y>(title: &str, units: [&str; 2], axes: (X, Y), lines: &[Line], dot: u32) -> Result<String>
where
    X: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
{
    svg(title, SIZE, |area| {
        let (area, legend) = area.split_horizontally(SIZE.0 - 180);
        let mut builder = ChartBuilder::on(&area);
        let mut chart = builder
            .margin(12)
            .x_label_area_size(44)
            .y_label_area_size(64)
            .build_cartesian_2d(axes.0, axes.1)?;
        let short = |value: &f64| format!("{}", (value * 1000.0).round() / 1000.0);
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(units[0]).y_desc(units[1]).x_label_formatter(&short).y_label_formatter(&short);
        mesh.label_style(FONT).light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.1)).draw()?;
        for (y, line) in (24..).step_by(24).zip(lines) {
            chart.draw_series(
                LineSeries::new(line.points.iter().copied(), line.style.filled()).point_size(dot),
            )?;
            legend.draw(&PathElement::new([(4, y), (24, y)], line.style.stroke_width(3)))?;
            legend.draw(&Text::new(line.name, (30, y), label(HPos::Left)))?;
        }
        Ok(())
    })
}

fn label(side: HPos) -> TextStyle<'static> {
    TextStyle::from(FONT).pos(Pos::new(side, VPos::Center))
}

/// The background is white, so that the plot can be read on a dark page too.
fn svg(
    title: &str,
    size: (u32, u32),
    paint: impl FnOnce(DrawingArea<SVGBackend, Shift>) -> Result<()>,
) -> Result<String> {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    area.fill(&WHITE)?;
    paint(area.margin(10, 0, 0, 0).titled(title, (FONT.0, 21))?)?;
    area.present()?;
    drop(area);
    Ok(svg)
}

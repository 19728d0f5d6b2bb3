//! The report's plots, as SVG.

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
const PEERS: [RGBColor; 5] = [
    RGBColor(213, 94, 0),
    RGBColor(230, 159, 0),
    RGBColor(204, 121, 167),
    RGBColor(140, 140, 140),
    RGBColor(120, 70, 20),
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

/// A bar for each clip: the BD-rate of the first of our coders against the first peer.
pub(super) fn overview(clips: &[ClipResults]) -> Result<Option<String>> {
    const ROW: i32 = 26;
    const BARS: Range<i32> = 200..630;
    let Some((coder, peer)) = clips.iter().flat_map(pairs).next() else { return Ok(None) };
    let mut bars: Vec<_> = clips
        .iter()
        .filter_map(|clip| Some((&*clip.name, Metric::Psnr.bd_rate(clip, coder, peer)?)))
        .collect();
    bars.sort_by(|a, b| a.1.total_cmp(&b.1));
    let (Some(&(_, best)), Some(&(_, worst))) = (bars.first(), bars.last()) else { return Ok(None) };
    let (low, high) = (best.min(-1.0), worst.max(0.0));
    let x = |percent: f64| BARS.start + ((percent - low) / (high - low) * BARS.len() as f64) as i32;
    let height = ROW * bars.len() as i32;
    let title = format!("{coder} against {peer}: bytes at equal PSNR");
    let plot = svg(&title, (SIZE.0, height as u32 + 64), |area| {
        for (y, &(name, percent)) in (ROW..).step_by(ROW as usize).zip(&bars) {
            let (colour, side, gap) =
                if percent < 0.0 { (OURS[0], HPos::Right, -6) } else { (PEERS[0], HPos::Left, 6) };
            area.draw(&Text::new(name, (16, y), label(HPos::Left)))?;
            area.draw(&Rectangle::new([(x(0.0), y - 9), (x(percent), y + 9)], colour.filled()))?;
            area.draw(&Text::new(cell::percent(percent), (x(percent) + gap, y), label(side)))?;
        }
        Ok(area.draw(&PathElement::new([(x(0.0), ROW / 2), (x(0.0), height + ROW / 2)], BLACK))?)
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

//! The report's plots, as SVG.

use std::ops::Range;

use anyhow::Result;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;

use super::close_up::View;
use super::results::ClipResults;

const SIZE: (u32, u32) = (720, 440);
const FONT: (&str, u32) = ("sans-serif", 16);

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
    let axes = ((sizes.start / 1.1..sizes.end * 1.1).log_scale(), psnrs.start - 0.5..psnrs.end + 0.5);
    let title = format!("{}, {}", clip.name, clip.format);
    draw(&title, [unit, "PSNR, dB"], axes, &lines, 3, SeriesLabelPosition::LowerRight).map(Some)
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
    let axes = (0.0..frames.end.max(1.0), (sizes.start / 1.2..sizes.end * 1.2).log_scale());
    draw(
        "frame sizes at equal file size",
        ["frame", "bytes"],
        axes,
        &lines,
        0,
        SeriesLabelPosition::UpperRight,
    )
    .map(Some)
}

fn extent(lines: &[Line]) -> Option<(Range<f64>, Range<f64>)> {
    let span = |axis: fn(&(f64, f64)) -> f64| {
        let values = || lines.iter().flat_map(|line| &line.points).map(axis);
        Some(values().reduce(f64::min)?..values().reduce(f64::max)?)
    };
    span(|point| point.0).zip(span(|point| point.1))
}

fn draw<X, Y>(
    title: &str,
    units: [&str; 2],
    axes: (X, Y),
    lines: &[Line],
    dot: u32,
    legend: SeriesLabelPosition,
) -> Result<String>
where
    X: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
{
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        area.fill(&WHITE)?;
        let mut builder = ChartBuilder::on(&area);
        builder.caption(title, (FONT.0, 20)).margin(14).x_label_area_size(44).y_label_area_size(64);
        let mut chart = builder.build_cartesian_2d(axes.0, axes.1)?;
        let short = |value: &f64| format!("{}", (value * 1000.0).round() / 1000.0);
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(units[0]).y_desc(units[1]).x_label_formatter(&short).y_label_formatter(&short);
        mesh.label_style(FONT).max_light_lines(0).bold_line_style(BLACK.mix(0.1)).draw()?;
        for &Line { name, style, ref points } in lines {
            let series = LineSeries::new(points.iter().copied(), style.filled()).point_size(dot);
            let sample = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style);
            chart.draw_series(series)?.label(name).legend(sample);
        }
        let mut labels = chart.configure_series_labels();
        labels.position(legend).label_font(FONT).background_style(WHITE.mix(0.85)).draw()?;
        area.present()?;
    }
    Ok(svg)
}

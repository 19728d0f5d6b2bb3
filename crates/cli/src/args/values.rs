//! Parsers for the values of options.

use std::time::{Duration, SystemTime};

use polyadic_frame::{Layout, QualityFactor, RateSearch, Ratio, StepTable, WallClock};

type Parsed<T> = Result<T, &'static str>;

pub(crate) fn size(text: &str) -> Parsed<(usize, usize)> {
    let sides = text.split_once(['x', 'X', '×']);
    let size = sides.and_then(|(width, height)| width.trim().parse().ok().zip(height.trim().parse().ok()));
    size.ok_or("expected a width and a height, such as 640x480")
}

pub(crate) fn pixels(text: &str) -> Parsed<u64> {
    size(text).map(|(width, height)| (width as u64).saturating_mul(height as u64)).or_else(|_| bytes(text))
}

pub(crate) fn bytes(text: &str) -> Parsed<u64> {
    let lower = text.to_ascii_lowercase();
    let bare = lower.trim_end_matches('b');
    let (bare, base) = bare.strip_suffix('i').map_or((bare, 1e3), |bare| (bare, 1024.0f64));
    let prefixed = ['k', 'm', 'g', 't']
        .into_iter()
        .zip(1..)
        .find_map(|(prefix, power)| Some((bare.strip_suffix(prefix)?, power)));
    let (number, power) = prefixed.unwrap_or((bare, 0));
    match number.trim().parse::<f64>().map(|number| (number * base.powi(power)).round()) {
        Ok(count @ 0.0..1e19) => Ok(count as u64),
        _ => Err("expected a number, such as 1200, 64k or 2GiB"),
    }
}

/// As [`bytes`], for a size under which nothing could be kept if it were 0.
pub(crate) fn room(text: &str) -> Parsed<u64> {
    Some(bytes(text)?).filter(|&bytes| bytes > 0).ok_or("expected a size above 0, such as 200GB")
}

pub(crate) fn frame_rate(text: &str) -> Parsed<Ratio> {
    let decimal = || {
        let rate = text.parse::<f64>().ok().filter(|rate| (0.0..=1e6).contains(rate))?;
        let ntsc =
            [24, 30, 48, 60, 120].into_iter().find(|&whole| (f64::from(whole) / 1.001 - rate).abs() < 0.005);
        let scale = if rate < 1000.0 { 1_000_000 } else { 1000 };
        match ntsc {
            Some(whole) => Ratio::new(whole * 1000, 1001),
            None => Ratio::new((rate * f64::from(scale)).round() as u32, scale),
        }
    };
    let fraction = |(above, below): (&str, &str)| Ratio::new(above.parse().ok()?, below.parse().ok()?);
    text.split_once(['/', ':'])
        .map_or_else(decimal, fraction)
        .ok_or("expected frames a second, such as 25, 29.97 or 30000/1001")
}

/// Seconds, `1:30`, `1:02:03.5`, or with units: `500ms`, `10min`, `1h30m`.
pub(crate) fn time(text: &str) -> Parsed<Duration> {
    let part = |part: &str| part.parse::<f64>().ok().filter(|part| *part >= 0.0);
    let seconds = text.splitn(3, ':').try_fold(0.0, |sum, next| Some(sum * 60.0 + part(next)?));
    let time = seconds.map_or_else(
        || humantime::parse_duration(text).ok(),
        |seconds| Duration::try_from_secs_f64(seconds).ok(),
    );
    time.ok_or("expected a time, such as 90, 1:30, 500ms, 10min or 1h")
}

pub(crate) fn duration(text: &str) -> Parsed<Duration> {
    Some(time(text)?).filter(|time| !time.is_zero()).ok_or("expected a time above 0")
}

/// As [`duration`], but a bare number counts milliseconds.
pub(crate) fn milliseconds(text: &str) -> Parsed<Duration> {
    duration(text).map(|time| if text.parse::<f64>().is_ok() { time / 1000 } else { time })
}

/// The frames from one key frame to the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keyint {
    Every(u32),
    Between(u32, u32),
}

pub(crate) fn keyint(text: &str) -> Parsed<Keyint> {
    let keyint = match text.split_once("..") {
        Some((min, max)) => {
            min.parse().ok().zip(max.parse().ok()).map(|(min, max)| Keyint::Between(min, max))
        }
        None => text.parse().ok().map(Keyint::Every),
    };
    keyint.ok_or("expected a number of frames, or a range such as 250..3000")
}

pub(crate) fn layout(text: &str) -> Parsed<Layout> {
    match text.to_ascii_lowercase().replace(':', "").trim_start_matches("yuv").trim_end_matches('p') {
        "420" => Ok(Layout::Yuv420),
        "422" => Ok(Layout::Yuv422),
        "411" => Ok(Layout::Yuv411),
        "444" => Ok(Layout::Yuv444),
        "grey" | "gray" | "mono" | "400" => Ok(Layout::Grey),
        "rgb" => Ok(Layout::Rgb),
        _ => Err("expected 444, 422, 420, 411, grey or rgb"),
    }
}

pub(crate) fn quality_factor(text: &str) -> Parsed<QualityFactor> {
    text.parse()
        .ok()
        .and_then(|value| QualityFactor::new(value).ok())
        .ok_or("expected a whole number from 0 to 25")
}

pub(crate) fn step_table(text: &str) -> Parsed<StepTable> {
    match text {
        "linear" => Ok(StepTable::Linear),
        "jpeg" => Ok(StepTable::Jpeg),
        _ => Err("expected linear or jpeg"),
    }
}

pub(crate) fn rate_search(text: &str) -> Parsed<RateSearch> {
    match text {
        "bisection" => Ok(RateSearch::Bisection),
        "quadratic" => Ok(RateSearch::Quadratic),
        _ => Err("expected bisection or quadratic"),
    }
}

/// RFC 3339, whose seconds may be left out. Without an offset it is UTC.
pub(crate) fn time_of_day(text: &str) -> Parsed<SystemTime> {
    const DATE: usize = "2026-03-01T".len();
    let parse = || {
        let zone = text.rfind(['+', '-']).filter(|&at| at > DATE);
        let (local, zone) = text.split_at(zone.unwrap_or(text.trim_end_matches(['Z', 'z']).len()));
        let seconds = if local.len() == DATE + "08:00".len() { ":00" } else { "" };
        let local = humantime::parse_rfc3339_weak(&format!("{local}{seconds}")).ok()?;
        let Some((sign @ ("+" | "-"), offset)) = zone.split_at_checked(1) else { return Some(local) };
        let offset: u64 =
            format!("{:0<4}", offset.replace(':', "")).parse().ok().filter(|&offset| offset < 2400)?;
        let offset = Duration::from_secs(offset / 100 * 3600 + offset % 100 * 60);
        if sign == "+" { local.checked_sub(offset) } else { local.checked_add(offset) }
    };
    parse().ok_or("expected a time such as 2026-03-01T08:00:00Z or 2026-03-01T09:00+01:00")
}

pub(crate) fn wall_clock(text: &str) -> Parsed<WallClock> {
    match text {
        "now" => Ok(WallClock::Now),
        "off" => Ok(WallClock::Off),
        _ => time_of_day(text)
            .map(WallClock::From)
            .or(Err("expected now, off, or a UTC time such as 2026-03-01T08:00:00Z")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_parse_as_people_write_them() {
        for text in ["90", "90s", "1:30", "0:01:30.0", "1m30s", "1.5min", "90000ms"] {
            assert_eq!(time(text), Ok(Duration::from_secs(90)), "{text}");
        }
        assert_eq!(milliseconds("200"), Ok(Duration::from_millis(200)));
        assert_eq!(milliseconds("2s"), Ok(Duration::from_secs(2)));
        assert!(["0", "-1", "nan", "inf", "1e300", "", "1:2:3:4"].iter().all(|text| duration(text).is_err()));
    }

    #[test]
    fn times_of_day_take_an_offset() {
        let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_772_352_000);
        for text in ["T08:00:00Z", " 08:00:00.0", "T08:00Z", "T09:00:00+01:00", "T02:30-0530", "T10:00+02"] {
            assert_eq!(time_of_day(&format!("2026-03-01{text}")), Ok(time), "{text}");
        }
        assert!(
            ["", "08:00", "2026-03-01T08:00+99", "2026-03-01T08:é"]
                .iter()
                .all(|text| time_of_day(text).is_err())
        );
    }

    #[test]
    fn rates_and_sizes_parse_as_people_write_them() {
        assert_eq!(frame_rate("29.97").ok(), Ratio::new(30000, 1001));
        assert_eq!(frame_rate("0.2").ok(), Ratio::new(1, 5));
        assert_eq!(frame_rate("1/60").ok(), Ratio::new(1, 60));
        assert!(frame_rate("0").is_err());
        assert_eq!([bytes("1200"), bytes("1.2kB"), bytes("2GiB")], [Ok(1200), Ok(1200), Ok(2 << 30)]);
        assert_eq!(pixels("16384x16384"), Ok(1 << 28));
    }
}

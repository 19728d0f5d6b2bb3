//! Bjøntegaard's delta rate, with the piecewise cubic interpolation of ITU-T HSTP-VID-WPOM.

const STEPS: usize = 1000;

/// How many percent more bytes `test` needs than `anchor`, on average over the qualities that both reach.
///
/// A point is `(bytes, quality)`. Curves that share no range of quality give `None`.
pub(crate) fn bd_rate(anchor: &[(u64, f64)], test: &[(u64, f64)]) -> Option<f64> {
    let (anchor, test) = (Spline::through(anchor)?, Spline::through(test)?);
    let low = anchor.qualities.first()?.max(*test.qualities.first()?);
    let high = anchor.qualities.last()?.min(*test.qualities.last()?);
    let qualities = (0..STEPS).map(|step| low + (high - low) * (step as f64 + 0.5) / STEPS as f64);
    (low < high).then(|| {
        let difference: f64 = qualities.map(|quality| test.at(quality) - anchor.at(quality)).sum();
        (difference / STEPS as f64).exp_m1() * 100.0
    })
}

/// The logarithm of size against quality, as a monotone Hermite spline (Fritsch and Butland, 1984).
struct Spline {
    qualities: Vec<f64>,
    log_sizes: Vec<f64>,
    slopes: Vec<f64>,
}

impl Spline {
    /// A point that costs more than another and gives no more is left out: nobody would choose it.
    fn through(points: &[(u64, f64)]) -> Option<Self> {
        let mut points: Vec<_> = points.iter().copied().filter(|(_, quality)| quality.is_finite()).collect();
        points.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        points.dedup_by(|later, kept| later.1 <= kept.1 || later.0 == kept.0);
        let (log_sizes, qualities): (Vec<f64>, Vec<f64>) =
            points.iter().map(|&(bytes, quality)| ((bytes as f64).ln(), quality)).unzip();

        let last = points.len().checked_sub(2)?;
        let width = |at: usize| qualities[at + 1] - qualities[at];
        let secant = |at: usize| (log_sizes[at + 1] - log_sizes[at]) / width(at);
        let end_slope = |outer: usize, inner: usize| {
            let bend = (secant(outer) - secant(inner)) * width(outer) / (width(outer) + width(inner));
            (secant(outer) + bend).max(0.0)
        };
        let mut slopes = vec![end_slope(0, last.min(1))];
        slopes.extend((0..last).map(|at| {
            let (left, right) = (2.0 * width(at + 1) + width(at), width(at + 1) + 2.0 * width(at));
            (left + right) / (left / secant(at) + right / secant(at + 1))
        }));
        slopes.push(end_slope(last, last.saturating_sub(1)));
        Some(Self { qualities, log_sizes, slopes })
    }

    fn at(&self, quality: f64) -> f64 {
        let at =
            self.qualities.partition_point(|&knot| knot < quality).clamp(1, self.qualities.len() - 1) - 1;
        let width = self.qualities[at + 1] - self.qualities[at];
        let t = (quality - self.qualities[at]) / width;
        let left = (1.0 + 2.0 * t) * self.log_sizes[at] + t * width * self.slopes[at];
        let right = (3.0 - 2.0 * t) * self.log_sizes[at + 1] - (1.0 - t) * width * self.slopes[at + 1];
        (1.0 - t).powi(2) * left + t * t * right
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ANCHOR: [(u64, f64); 4] = [(1000, 30.0), (1900, 33.5), (4200, 36.0), (12000, 41.0)];

    #[test]
    fn a_fifth_fewer_bytes_at_every_quality_is_minus_twenty() {
        let test = ANCHOR.map(|(bytes, quality)| (bytes * 4 / 5, quality));
        assert!((bd_rate(&ANCHOR, &test).unwrap() + 20.0).abs() < 1e-6);
        assert!((bd_rate(&test, &ANCHOR).unwrap() - 25.0).abs() < 1e-6);
    }

    /// The figure is from SciPy's `PchipInterpolator.integrate`.
    #[test]
    fn crossing_curves_are_compared_over_their_shared_range() {
        let test = [(500, 28.0), (1100, 32.0), (2500, 35.0), (6000, 37.0), (9000, 39.0)];
        assert!((bd_rate(&ANCHOR, &test).unwrap() + 10.6591).abs() < 1e-3);
    }

    #[test]
    fn order_and_useless_points_change_nothing() {
        let test = [ANCHOR[3], (5000, 35.0), ANCHOR[0], ANCHOR[2], (90000, f64::INFINITY), ANCHOR[1]];
        assert_eq!(bd_rate(&ANCHOR, &test), Some(0.0));
    }

    #[test]
    fn curves_that_never_meet_have_no_figure() {
        assert_eq!(bd_rate(&ANCHOR, &[(100, 20.0), (200, 29.0)]), None);
        assert_eq!(bd_rate(&ANCHOR, &[(2000, 35.0)]), None);
    }
}

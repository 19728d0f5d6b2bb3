//! Processing time, and the dissertation's network model fed with real frame sizes (Larin, section 7.5).

use std::time::Duration;

use anyhow::Result;
use polyadic_ratecontrol::queue::{Node, wifi_load};

use super::rate::{classic, comparable, x264_as_good_as};
use super::{Column, by_clip, change, share};
use crate::measure::{Clip, Lab, Stopwatch, Table, cell, ratio};

const FACTOR: u32 = 3;
/// The node's link is chosen so that x264's stream keeps it this busy.
const PEER_UTILISATION: f64 = 0.5;
const BUFFER_PACKETS: u32 = 10;

/// The bit times for which frames of these sizes hold a Wi-Fi link.
fn air_time(frame_bytes: &[u64]) -> f64 {
    frame_bytes.iter().map(|bytes| 8 * bytes.max(&1)).map(|bits| bits as f64 / wifi_load(bits)).sum()
}

fn loss(utilisation: f64) -> f64 {
    Node::new(Duration::from_secs(1), utilisation).loss(BUFFER_PACKETS)
}

pub(super) fn table(lab: &Lab, clips: &[&Clip], stopwatch: Stopwatch) -> Result<Table> {
    let columns: [Column; 4] = [
        ("encoding time", change),
        ("Wi-Fi delivery time", change),
        ("node utilisation", share),
        ("packet loss", |loss| cell::fixed(loss, 4)),
    ];
    let title = format!(
        "`classic` at QF {FACTOR} against x264 at equal PSNR, which has a utilisation of {} and a loss of {:.4}",
        share(Some(PEER_UTILISATION)),
        loss(PEER_UTILISATION),
    );
    by_clip(&title, columns, &comparable(clips), |clip| {
        let ours = lab.encode(clip, classic(FACTOR))?;
        let theirs = lab.encode(clip, x264_as_good_as(lab, clip, classic(FACTOR))?)?;
        let seconds = stopwatch.time(&[lab.encoder(clip, &ours)?, lab.encoder(clip, &theirs)?])?;
        let air_time = |stream| -> Result<f64> {
            Ok(air_time(&lab.frame_records(stream)?.iter().map(|record| record.bytes).collect::<Vec<_>>()))
        };
        let utilisation = PEER_UTILISATION * ours.bytes()? as f64 / theirs.bytes()? as f64;
        let time = ratio(seconds[0], seconds[1]).unwrap_or(f64::NAN);
        Ok([time, air_time(&ours)? / air_time(&theirs)?, utilisation, loss(utilisation)])
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_holds_the_link_for_whole_packets() {
        assert_eq!(air_time(&[10, 2000, 2400]).round(), 4.0 * 55378.0);
    }
}

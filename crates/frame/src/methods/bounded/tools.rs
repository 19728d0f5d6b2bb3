//! Which of the later tools a stream of `bounded` may use.

use crate::stream::{Features, StreamHeader};
use crate::{DecoderConfig, EncoderConfig, Interleave};

pub(crate) fn features(config: &EncoderConfig) -> Features {
    let tools = [
        // A palette takes a whole band, which a slice limit may have to cut.
        (config.max_slice_bytes.is_none(), Features::PALETTE),
        (config.clip.bayer.is_some(), Features::MOSAIC),
        (interleave(config) != Interleave::NONE, Features::INTERLEAVE),
    ];
    tools.into_iter().filter(|&(is_used, _)| is_used).fold(Features::NONE, |all, (_, tool)| all | tool)
}

/// The turns to keep references for: the clip's, or else its channels alone. A turn must come round before
/// the next key frame, and a decoder must be able to hold them all within its default limit.
pub(crate) fn interleave(config: &EncoderConfig) -> Interleave {
    let clip = &config.clip;
    let pixels = (clip.format.width() * clip.format.height()) as u64;
    let fits = |turns: &Interleave| {
        let period = turns.period();
        period <= StreamHeader::LONGEST_PERIOD
            && u64::from(period) * pixels <= DecoderConfig::DEFAULT_MAX_PIXELS
            && config.keyint.into_iter().chain(config.refresh).all(|frames| period < frames.get())
    };
    let choices = [Some(clip.interleave), Interleave::new(clip.interleave.channels(), 1)];
    choices.into_iter().flatten().find(fits).unwrap_or(Interleave::NONE)
}

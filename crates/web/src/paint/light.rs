//! Wide gamuts and high dynamic range, brought to sRGB by way of linear light.

use polyadic_frame::{ClipInfo, Primaries, Transfer};

// Code points of ITU-T H.273.
const LINEAR: Transfer = Transfer(8);
const HLG: Transfer = Transfer(18);
const DCI_P3: Primaries = Primaries(11);
const DISPLAY_P3: Primaries = Primaries(12);

/// From each gamut's linear RGB to sRGB's.
const FROM_SRGB: [[f32; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
const FROM_BT2020: [[f32; 3]; 3] =
    [[1.6605, -0.5876, -0.0729], [-0.1246, 1.1329, -0.0083], [-0.0181, -0.1006, 1.1187]];
const FROM_P3: [[f32; 3]; 3] = [[1.2249, -0.2249, 0.0], [-0.0421, 1.0421, 0.0], [-0.0196, -0.0786, 1.0982]];

/// Diffuse white in cd/m², as ITU-R BT.2408 has it.
const WHITE_NITS: f32 = 203.0;
/// The light above which highlights are compressed, so that they keep some detail.
const KNEE: f32 = 0.75;
/// Steps of linear light. With this many, the first is less than one of sRGB's.
const STEPS: usize = 4096;

pub(super) struct Light {
    /// The light of each sample, where diffuse white is 1.
    linear: Vec<f32>,
    gamut: [[f32; 3]; 3],
    has_highlights: bool,
    srgb: Vec<u8>,
}

impl Light {
    /// `None` for ordinary video, whose samples a browser shows as sRGB.
    pub(super) fn of(clip: &ClipInfo) -> Option<Self> {
        let transfer = clip.colour.transfer;
        let has_highlights = clip.float_curve.is_some() || matches!(transfer, Transfer::PQ | HLG);
        let gamut = match clip.colour.primaries {
            Primaries::BT2020 => FROM_BT2020,
            DCI_P3 | DISPLAY_P3 => FROM_P3,
            _ if has_highlights || transfer == LINEAR => FROM_SRGB,
            _ => return None,
        };
        let light = |signal: f32| match (clip.float_curve, transfer) {
            (Some(curve), _) => curve.toe() * ((1.0 + curve.peak() / curve.toe()).powf(signal) - 1.0),
            (_, Transfer::PQ) => pq_nits(signal) / WHITE_NITS,
            (_, HLG) => hlg_nits(signal) / WHITE_NITS,
            (_, LINEAR) => signal,
            _ => from_srgb(signal),
        };
        let peak = clip.format.depth().max_sample();
        let linear = (0..=peak).map(|sample| light(f32::from(sample) / f32::from(peak))).collect();
        let srgb =
            (0..=STEPS).map(|step| (to_srgb(step as f32 / STEPS as f32) * 255.0 + 0.5) as u8).collect();
        Some(Self { linear, gamut, has_highlights, srgb })
    }

    pub(super) fn show(&self, samples: [i32; 3]) -> [u8; 3] {
        let [red, green, blue] =
            samples.map(|sample| self.linear.get(sample as usize).copied().unwrap_or(1.0));
        self.gamut.map(|weights| {
            let mut light = weights[0] * red + weights[1] * green + weights[2] * blue;
            if self.has_highlights && light > KNEE {
                let (over, room) = (light - KNEE, 1.0 - KNEE);
                light = KNEE + room * over / (over + room);
            }
            self.srgb[((light * STEPS as f32 + 0.5) as usize).min(STEPS)]
        })
    }
}

/// SMPTE ST 2084.
fn pq_nits(signal: f32) -> f32 {
    let power = signal.powf(32.0 / 2523.0);
    10_000.0
        * ((power - 107.0 / 128.0).max(0.0) / (2413.0 / 128.0 - 2392.0 / 128.0 * power)).powf(8192.0 / 1305.0)
}

/// ITU-R BT.2100 on a display of 1000 cd/m², with the system gamma on each channel.
fn hlg_nits(signal: f32) -> f32 {
    let scene = match signal {
        ..=0.5 => signal * signal / 3.0,
        _ => (((signal - 0.559_910_7) / 0.178_832_77).exp() + 0.284_668_92) / 12.0,
    };
    1000.0 * scene.powf(1.2)
}

fn from_srgb(signal: f32) -> f32 {
    if signal <= 0.04045 { signal / 12.92 } else { ((signal + 0.055) / 1.055).powf(2.4) }
}

fn to_srgb(light: f32) -> f32 {
    if light <= 0.003_130_8 { light * 12.92 } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
}

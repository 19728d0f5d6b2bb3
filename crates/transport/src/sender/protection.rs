//! The size of a frame's packets and the number of its repair packets.
//!
//! A repair packet is as long as the longest data packet, so small packets make repair cheap, and each
//! costs headers and a slice's fresh start. The plan weighs both against the damage that gets through.

use super::Repair;
use super::loss::LossModel;
use crate::wire::media::max_repair;

/// The smallest body planned for. Below it, headers take more than finer repair saves.
const SMALLEST_BODY: f64 = 180.0;
/// What a slice loses by predicting from no other and by learning its probabilities anew, in bytes.
const SLICE_COST: f64 = 24.0;
/// What a damaged frame costs in frames' worth of bytes: it shows until a report is back, then is recoded.
const DAMAGE_COST: f64 = 14.0;
/// What it costs if its packets can be sent again. It then comes late, which is given this price.
const DELAY_COST: f64 = 4.0;

/// Frames of more data packets are planned as a multiple of one this size.
const LARGEST_BLOCK: usize = 48;
/// Frames vary in size, and one that just passes its packets would pay for another.
const HEADROOM: f64 = 1.06;

#[derive(Debug, Clone, Copy)]
pub(super) struct Plan {
    /// The bytes to put in a packet's body.
    pub(super) body: usize,
    /// The share of the wire that is left for slices.
    pub(super) efficiency: f64,
    /// The share of packets that is lost, if that is in fades after which they are sent again.
    pub(super) fades: Option<f64>,
}

#[derive(Debug)]
pub(super) struct Protection {
    repair: Repair,
    /// The most that a body holds.
    room: usize,
    /// What a packet takes beside it.
    header: f64,
    /// [`LossModel::distributions`]; empty on a clean link.
    chances: Vec<Vec<f64>>,
    /// The bytes that a frame has on the wire.
    frame_bytes: f64,
    /// What a frame that repair cannot restore costs.
    failure_cost: f64,
    /// Hundredths of a repair packet that a fixed share has earned.
    earned: usize,
}

impl Protection {
    pub(super) fn new(repair: Repair, room: usize, header: usize) -> Self {
        Self {
            repair,
            room,
            header: header as f64,
            chances: Vec::new(),
            frame_bytes: 0.0,
            failure_cost: DAMAGE_COST,
            earned: 99,
        }
    }

    /// Plans for frames that have `frame_bytes` on the wire.
    pub(super) fn plan(&mut self, frame_bytes: f64, loss: &LossModel, resends: bool) -> Plan {
        self.failure_cost = if resends { DELAY_COST } else { DAMAGE_COST };
        // A fade takes a frame's repair with its data, so sending again is all that helps.
        let rides_fades = resends && loss.is_bursty();
        let header = self.header;
        let (room, packets_of) = (self.room as f64, |body: f64| frame_bytes / (body + header));
        let lossy = self.repair == Repair::Adaptive && loss.rate() > 0.0 && !rides_fades;
        self.frame_bytes = frame_bytes;
        self.chances =
            if lossy { loss.distributions(LARGEST_BLOCK + max_repair(LARGEST_BLOCK)) } else { Vec::new() };
        let (body, share) = match self.repair {
            Repair::Percent(percent @ 1..) => {
                // Packets small enough that every frame earns a repair packet.
                let share = f64::from(percent) / 100.0;
                (frame_bytes / (1.0 + (1.0 / share).ceil()) - header, share)
            }
            _ if lossy => {
                let fewest = (packets_of(room).ceil() as usize).clamp(1, LARGEST_BLOCK);
                let most = (packets_of(SMALLEST_BODY) as usize).clamp(fewest, LARGEST_BLOCK);
                let splits = (fewest..=most)
                    .flat_map(|all| (all.div_ceil(2)..=all).map(move |data| (data, all - data)));
                let (data, repair) = best(splits, |(data, repair)| {
                    let body = (frame_bytes / (data + repair) as f64 - header).min(room);
                    let useful = (body - SLICE_COST) / (body + header) * data as f64 / (data + repair) as f64;
                    useful / (1.0 + self.damage(data, repair))
                });
                (frame_bytes / (data + repair) as f64 - header, repair as f64 / data as f64)
            }
            _ => (room, 0.0),
        };
        // With nothing to go by, as before the first frame of a stream without a rate, packets are full.
        let body = if frame_bytes == 0.0 { room } else { (body * HEADROOM).clamp(SMALLEST_BODY, room) };
        Plan {
            body: body as usize,
            efficiency: body / (body + header) / (1.0 + share),
            fades: rides_fades.then(|| loss.rate()),
        }
    }

    /// The repair packets for a frame with these data packets.
    pub(super) fn repair_count(&mut self, bodies: &[Vec<u8>]) -> usize {
        if let Repair::Percent(percent) = self.repair {
            let earned = self.earned + bodies.len() * usize::from(percent);
            self.earned = earned % 100;
            return earned / 100;
        }
        if self.chances.is_empty() {
            return 0;
        }
        let data = bodies.len().min(LARGEST_BLOCK);
        let sizes = || bodies.iter().map(|body| body.len() as f64 + self.header);
        let scale = data as f64 / bodies.len() as f64;
        // A frame that leaves its share of the link unused can afford more repair.
        let frame = sizes().sum::<f64>().max(self.frame_bytes * 0.75) * scale;
        let price = sizes().fold(0.0, f64::max) / frame;
        let repair = best(0..=max_repair(data), |repair| {
            -(1.0 + price * repair as f64) * (1.0 + self.damage(data, repair))
        });
        (repair * bodies.len()).div_ceil(data).min(max_repair(bodies.len()))
    }

    /// What the losses that repair cannot make good are expected to cost, in frames.
    fn damage(&self, data: usize, repair: usize) -> f64 {
        self.failure_cost * self.chances[data + repair].iter().skip(repair + 1).sum::<f64>()
    }
}

fn best<T: Copy + Default>(options: impl Iterator<Item = T>, worth: impl Fn(T) -> f64) -> T {
    let rated = options.map(|option| (worth(option), option));
    rated.max_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(T::default, |(_, option)| option)
}

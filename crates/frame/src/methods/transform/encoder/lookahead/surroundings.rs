//! The frames that a picture is compared with, and how much each of them rests on it.

use polyadic_core_math::tile::Channel;

use super::Placement;
use super::window::Window;
use crate::methods::transform::encoder::analysis::Stir;
use crate::methods::transform::encoder::preset::LookaheadPreset;
use crate::methods::transform::encoder::qp::squared_step;
use crate::methods::transform::encoder::qualities::Qualities;
use crate::methods::transform::geometry::{CHANNELS, Geometry};
use crate::methods::transform::macroblock::PictureType;

/// How many frames after an anchor or a key frame are looked at. A key frame's filter reaches as far.
const FARTHEST: usize = 24;
/// Beyond the filter's reach, one frame stands for up to this many, times the preset's growth.
const LONGEST_STRIDE: usize = 6;
/// The most frames beyond the window that are counted on to show a static view, and what each counts for.
const UNSEEN_FRAMES: usize = 250;
const UNSEEN_SHARE: f32 = 0.5;

/// A frame near the picture.
#[derive(Debug, Clone, Copy)]
pub(super) struct Neighbour<'a> {
    pub(super) view: [Channel<'a>; CHANNELS],
    /// How many frames away it is.
    pub(super) distance: i32,
    /// How many frames it stands for, each counted by how far it rests on the picture.
    pub(super) share: f32,
    /// The frames beyond the window that rest on the picture, if the view stays as it is here.
    pub(super) beyond: f32,
    pub(super) joins_filter: bool,
}

/// A picture to plan, among the frames around it.
#[derive(Debug)]
pub(super) struct Surroundings<'a> {
    pub(super) geometry: &'a Geometry,
    pub(super) preset: &'a LookaheadPreset,
    pub(super) source: [Channel<'a>; CHANNELS],
    /// Earlier frames and later ones, the nearest first.
    pub(super) sides: [Vec<Neighbour<'a>>; 2],
    /// How many frames away the picture's references are; 0 for none.
    pub(super) references: [i32; 2],
    /// The factor on each macroblock's importance.
    pub(super) emphasis: f32,
    /// The usual mean squared difference between two frames, and the squared step of the base QP.
    pub(super) noise: f32,
    pub(super) squared_step: f32,
    pub(super) stirs: &'a [Stir],
    pub(super) qualities: &'a Qualities,
}

impl<'a> Surroundings<'a> {
    /// `None` if the window does not reach the picture, whose record's frame is `record` frames into it.
    pub(super) fn new(
        (window, record): (&'a Window, usize),
        geometry: &'a Geometry,
        placement: Placement,
        (base_qp, preset): (f32, &'a LookaheadPreset),
    ) -> Option<Self> {
        let Placement { picture_type, ahead, after, emphasis } = placement;
        let (before, ahead) = (if picture_type == PictureType::Key { 0 } else { ahead + 1 }, record + ahead);
        let (frame, bi) = (window.get(ahead as isize)?, picture_type == PictureType::Bi);
        let seen_after = after.min(window.len() - 1 - ahead).min(FARTHEST);
        let radius = match picture_type {
            PictureType::Key => FARTHEST,
            PictureType::Forward => preset.anchor_radius,
            PictureType::Bi if before >= preset.filtered_span => before / 2,
            PictureType::Bi => 0,
        };
        let side = |direction: isize, frames: usize, share: &dyn Fn(usize) -> f32| {
            let (mut neighbours, mut done) = (Vec::new(), 0);
            while done < frames {
                let stride = if done < radius.max(2) {
                    1
                } else {
                    (done / 2).min(LONGEST_STRIDE) * preset.stride_growth
                };
                let distance = (done + stride).min(frames);
                let Some(other) = window.get(ahead as isize + direction * distance as isize) else { break };
                neighbours.push(Neighbour {
                    view: geometry.view(&other.picture, Channel::visible),
                    distance: distance as i32,
                    share: (done + 1..=distance).map(share).sum(),
                    beyond: 0.0,
                    joins_filter: distance <= radius,
                });
                done = distance;
            }
            neighbours
        };
        // Frames between two pictures rest on each by how near they are to it.
        let fading = |span: usize| move |distance: usize| 1.0 - distance as f32 / span as f32;
        let earlier = side(-1, if bi { before - 1 } else { before }, &fading(before));
        let mut later = if bi { side(1, after, &fading(after + 1)) } else { side(1, seen_after, &|_| 1.0) };
        if let Some(last) = later.last_mut().filter(|_| !bi) {
            last.beyond = (after - seen_after).min(UNSEEN_FRAMES) as f32 * UNSEEN_SHARE;
        }
        let noises = [0, 1].map(|next| window.get(ahead as isize + next).filter(|frame| !frame.is_cut));
        Some(Self {
            geometry,
            preset,
            source: geometry.view(&frame.picture, Channel::visible),
            sides: [earlier, later],
            references: [before as i32, if bi { after as i32 + 1 } else { 0 }],
            emphasis,
            noise: noises.into_iter().flatten().map(|frame| frame.noise).fold(0.0, f32::max),
            squared_step: squared_step(base_qp, geometry.kernels.depth()),
            stirs: &frame.stirs,
            qualities: &frame.qualities,
        })
    }

    pub(super) fn is_filtered(&self) -> bool {
        self.sides.iter().flatten().any(|neighbour| neighbour.joins_filter)
    }
}

//! The decoded picture buffer: the frame shown last, the pictures held for later, and the background.
//!
//! Held pictures form a stack. Each new one lies between the frame shown last and the top of the
//! stack, and is predicted from those two. With zero delay a picture is shown as soon as it is held.
//!
//! Buffers are reused, and each macroblock of each carries a version. A skipped macroblock is copied
//! only if its version differs, so one that is skipped again and again is never touched.

use polyadic_core_math::Picture;
use polyadic_core_math::tile::{Channel, ChannelMut};

use super::canvas::{Canvas, Version};
use super::geometry::Geometry;
use super::macroblock::Keep;
use super::references::{Bidirectional, References};
use super::trajectories::{Distances, Mover, Trajectories, VelocityField};
use crate::Integrity;
use crate::grid::MACROBLOCK;
use crate::stream::PictureTag;

/// A decoded picture.
#[derive(Debug)]
pub(super) struct Stored {
    pub(super) picture: Picture,
    pub(super) integrity: Integrity,
    /// Its frame's number, and its slot while it is held.
    pub(super) number: u64,
    slot: u8,
    /// Counts up in the order of decoding.
    serial: u64,
    versions: Vec<Version>,
    movers: Vec<Mover>,
}

impl Stored {
    fn new(geometry: &Geometry) -> Self {
        Self {
            picture: Picture::padded(geometry.format, MACROBLOCK),
            integrity: Integrity::Inherited,
            number: 0,
            slot: 0,
            serial: 0,
            versions: vec![Version::GREY; geometry.grid.macroblocks()],
            movers: Vec::new(),
        }
    }
}

#[derive(Debug)]
pub(super) struct Pictures {
    pub(super) last: Stored,
    /// The latest frame first.
    held: Vec<Stored>,
    /// The last of these is the picture being made.
    spare: Vec<Stored>,
    background: Picture,
    serial: u64,
    field: VelocityField,
}

impl Pictures {
    pub(super) fn new(geometry: &Geometry) -> Self {
        Self {
            last: Stored::new(geometry),
            held: Vec::new(),
            spare: Vec::new(),
            background: Picture::padded(geometry.format, MACROBLOCK),
            serial: 0,
            field: VelocityField::default(),
        }
    }

    /// The held picture that is shown soonest.
    pub(super) fn top(&self) -> Option<&Stored> {
        self.held.last()
    }

    /// The slot above the top of the stack.
    pub(super) fn free_slot(&self) -> u8 {
        self.top().map_or(0, |top| top.slot + 1)
    }

    /// Lets go of the pictures in `slot` and above.
    pub(super) fn release_from(&mut self, slot: u8) {
        let kept = self.held.partition_point(|held| held.slot < slot);
        self.spare.extend(self.held.drain(kept..));
    }

    /// Starts on a picture in the record of frame `record`. It gives the picture's references, and each band's
    /// part of it. Every held picture must be of a later frame.
    pub(super) fn open<'a>(
        &'a mut self,
        geometry: &'a Geometry,
        record: u64,
        tag: PictureTag,
    ) -> (References<'a>, impl Iterator<Item = Canvas<'a>>) {
        if self.spare.is_empty() {
            self.spare.push(Stored::new(geometry));
        }
        let (grid, at) = (geometry.grid, self.spare.len() - 1);
        let (new, last) = (&mut self.spare[at], &self.last);
        self.serial += 1;
        (new.number, new.slot, new.serial) = (record.wrapping_add(tag.ahead.into()), tag.slot, self.serial);
        let view = |picture| geometry.view(picture, Channel::stored);
        let (before, background) = (i32::from(tag.ahead) + 1, view(&self.background));
        let mut references = References {
            geometry,
            frames: [view(&last.picture), background],
            weights: [None; 2],
            distances: Distances([before, 0]),
            bi: None,
        };
        let mut second = last;
        if tag.slot > 0 {
            // If the later picture was lost, the frame shown last stands in for it.
            second = self.held.last().unwrap_or(last);
            let after =
                self.held.last().map_or(before, |future| future.number.wrapping_sub(new.number) as i32);
            references.distances = Distances([before, after]);
            let (movers, frames) =
                if second.serial > last.serial { (&second.movers, -after) } else { (&last.movers, before) };
            self.field.project(grid, movers, frames);
            let trajectories = Trajectories { distances: references.distances, grid, field: &self.field };
            (references.frames[1], references.bi) =
                (view(&second.picture), Some(Bidirectional { background, trajectories }));
        }
        let (skip_from, serial) = ([view(&last.picture), view(&second.picture)], self.serial);
        let mut channels = ChannelMut::all(&mut new.picture, &geometry.planes);
        let canvases =
            grid.split(&mut new.versions, grid.columns).enumerate().map(move |(band, versions)| {
                let rows = grid.band_rows(band);
                let channels =
                    std::array::from_fn(|at| channels[at].split_off(rows.len() * geometry.rows(at)));
                let theirs = [last, second].map(|stored| &stored.versions[grid.band(band)]);
                Canvas::new(geometry, (channels, versions), (skip_from, theirs), rows.start, serial)
            });
        (references, canvases)
    }

    /// The picture that was opened last.
    pub(super) fn new_picture(&self) -> &Picture {
        &self.spare.last().unwrap_or(&self.last).picture
    }

    /// Holds the picture that was opened last. One in slot 0 also updates the background;
    /// `keeps` has macroblocks' numbers.
    pub(super) fn commit(
        &mut self,
        geometry: &Geometry,
        integrity: Integrity,
        keeps: impl Iterator<Item = (usize, Keep)>,
        movers: impl Iterator<Item = Mover>,
    ) {
        let Some(mut new) = self.spare.pop() else { return };
        new.integrity = integrity;
        new.movers.clear();
        new.movers.extend(movers);
        new.movers.sort_unstable_by_key(|mover| mover.macroblock);
        let [before, after] =
            [&self.last, &new].map(|stored| geometry.view(&stored.picture, Channel::stored));
        let mut background = ChannelMut::all(&mut self.background, &geometry.planes);
        for (macroblock, keep) in keeps.filter(|_| new.slot == 0) {
            let from = if keep == Keep::Before { &before } else { &after };
            for (channel, to) in background.iter_mut().enumerate().take(geometry.channels) {
                let at = geometry.origin(channel, geometry.grid.position(macroblock));
                to.copy_from(&from[channel], at, geometry.rows(channel));
            }
        }
        self.held.push(new);
    }

    /// Shows the top of the stack.
    pub(super) fn show(&mut self) {
        if let Some(top) = self.held.pop() {
            self.spare.push(std::mem::replace(&mut self.last, top));
        }
    }

    /// Becomes a copy of `other` as that will be once it has shown the top of its stack, if it holds just two pictures.
    pub(super) fn resume_from_top(&mut self, geometry: &Geometry, other: &Self) {
        let [future, top] = &other.held[..] else { return };
        self.release_from(0);
        let mut held = self.spare.pop().unwrap_or_else(|| Stored::new(geometry));
        for (own, theirs) in [(&mut held, future), (&mut self.last, top)] {
            self.serial += 1;
            own.picture.clone_from(&theirs.picture);
            own.movers.clone_from(&theirs.movers);
            own.versions.fill(Version::coded(self.serial));
            (own.integrity, own.number, own.slot, own.serial) =
                (theirs.integrity, theirs.number, theirs.slot, self.serial);
        }
        // The other's versions mean nothing here, but for which are the same in both pictures.
        for (own, (first, second)) in held.versions.iter_mut().zip(future.versions.iter().zip(&top.versions))
        {
            if first == second {
                *own = Version::coded(self.serial);
            }
        }
        self.held.push(held);
        self.background.clone_from(&other.background);
    }

    /// A CRC-32 of the frame shown last and the background, with deep samples low byte first.
    pub(super) fn check(&self) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        for picture in [&self.last.picture, &self.background] {
            picture.planes::<u8>().iter().for_each(|plane| hasher.update(plane.storage()));
            for samples in picture.planes::<u16>().iter().flat_map(|plane| plane.storage().chunks(512)) {
                let mut bytes = [[0; 2]; 512];
                bytes.iter_mut().zip(samples).for_each(|(bytes, sample)| *bytes = sample.to_le_bytes());
                hasher.update(bytes[..samples.len()].as_flattened());
            }
        }
        hasher.finalize()
    }
}

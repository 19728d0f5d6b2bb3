//! A `.pav` stream in, arrays out.

use numpy::{PyArray1, PyReadwriteArray1};
use polyadic_frame::{ClipInfo, Integrity, SimdLevel};
use polyadic_media::{DamageCause, Limit, Limits, PavReader, PictureView, PixelConverter, Playback, Result};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays;
use crate::error::{self, DamageError, FormatError};
use crate::input::Cursor;
use crate::threads::until_done;

#[derive(IntoPyObject)]
struct Facts {
    /// The height and width of each plane.
    planes: Vec<(usize, usize)>,
    has_channel_axis: bool,
    dtype: &'static str,
    bit_depth: u32,
    fps: f64,
    /// The count in the index, if there is one.
    frames: Option<u64>,
    max_error: Option<u16>,
    bayer: Option<String>,
    description: Option<String>,
}

/// Each frame's time, the frames at which decoding can start, and a message if the file is cut short.
type Table<'py> = (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<i64>>, Option<String>);

/// One decoder. A `Video` has one for each thread that is reading from it.
#[pyclass]
pub(crate) struct Reader {
    cursor: Cursor,
    limits: Limits,
    /// That of the first recording, which gives the arrays their shape.
    clip: ClipInfo,
    playback: Playback,
    /// With the clip that it was made for.
    converter: (ClipInfo, PixelConverter),
}

#[pymethods]
impl Reader {
    #[new]
    fn new(origin: Bound<'_, PyAny>, start: u64, end: u64, given: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut limits = Limits::default();
        for (name, value) in given {
            let limit = match &*name.extract::<String>()? {
                "max_pixels" => Limit::Pixels,
                "max_record_bytes" => Limit::RecordBytes,
                "max_memory" => Limit::Memory,
                _ => {
                    return Err(pyo3::exceptions::PyTypeError::new_err(format!(
                        "there is no limit `{name}`"
                    )));
                }
            };
            limits = limits.with(limit, value.extract()?);
        }
        let cursor = Cursor::new(origin, start, end);
        let open = || Playback::new(PavReader::new(cursor.input()?, limits)?, SimdLevel::best());
        let playback = given.py().detach(open).map_err(error::media)?;
        let clip = *playback.stream_header().clip();
        Ok(Self { cursor, limits, clip, playback, converter: (clip, PixelConverter::new(clip.colour)) })
    }

    /// The frame that is decoded next.
    #[getter]
    fn position(&self) -> u64 {
        self.playback.position()
    }

    fn facts(&self, py: Python<'_>) -> PyResult<Facts> {
        let read = || {
            let (mut reader, format) = (self.packets()?, self.clip.format);
            let (frames, max_error) = (reader.indexed_frames()?, reader.stream_header().max_error());
            reader.skim()?;
            let metadata = reader.metadata()?;
            Ok(Facts {
                planes: (0..format.plane_count())
                    .map(|plane| format.plane_size(plane))
                    .map(|(w, h)| (h, w))
                    .collect(),
                has_channel_axis: metadata.has_channel_axis(),
                dtype: arrays::dtype(&self.clip),
                bit_depth: format.depth().bits(),
                fps: self.clip.frame_rate.to_f64(),
                frames,
                max_error,
                bayer: self.clip.bayer.map(|pattern| pattern.to_string()),
                description: metadata.description().map(String::from),
            })
        };
        py.detach(read).map_err(error::media)
    }

    /// Reads the head of every frame.
    fn table<'py>(&self, py: Python<'py>) -> PyResult<Table<'py>> {
        let mut reader = self.packets().map_err(error::media)?;
        let (mut times, mut starts, mut origin) = (Vec::new(), Vec::new(), None);
        until_done(py, || {
            let Some(frame) = reader.skim().map_err(error::media)? else { return Ok(Some(())) };
            let clip = frame.stream.clip();
            let origin = origin.get_or_insert_with(|| clip.time_of(frame.packet.header().timestamp(clip)));
            times.push(origin.saturating_add(frame.elapsed).as_secs_f64());
            starts.extend(frame.packet.stream_header().map(|_| frame.index as i64));
            Ok(None)
        })?;
        let cut = reader.damage().iter().find(|damage| damage.cause() == DamageCause::CutShort);
        Ok((PyArray1::from_vec(py, times), PyArray1::from_vec(py, starts), cut.map(ToString::to_string)))
    }

    /// Decodes frame `index` into `out`, as pixels or as planes. If it is not exact, this says why.
    fn read(
        &mut self,
        py: Python<'_>,
        index: u64,
        mut out: PyReadwriteArray1<'_, u8>,
        as_planes: bool,
    ) -> PyResult<Option<String>> {
        let (out, mut is_near) = (out.as_slice_mut()?, false);
        let integrity = until_done(py, || {
            if !std::mem::replace(&mut is_near, true) {
                self.playback.approach(index).map_err(error::media)?;
            }
            self.step(index, out, as_planes)
        })?;
        let damage = || self.playback.damage().iter().rfind(|damage| damage.frames().contains(&index));
        Ok((integrity != Integrity::Exact).then(|| {
            damage().map_or("the recording starts with a rolling refresh".into(), ToString::to_string)
        }))
    }
}

impl Reader {
    fn packets(&self) -> Result<PavReader> {
        PavReader::new(self.cursor.input()?, self.limits)
    }

    /// Decodes one frame, and hands it over if it is frame `index`.
    fn step(&mut self, index: u64, out: &mut [u8], as_planes: bool) -> PyResult<Option<Integrity>> {
        let frame = self.playback.read().map_err(error::media)?.filter(|frame| frame.stored.index <= index);
        let frame =
            frame.ok_or_else(|| DamageError::new_err((format!("frame {index} is missing"), index)))?;
        if frame.stored.index < index {
            return Ok(None);
        }
        let (clip, pixels) =
            (*frame.stored.stream.clip(), if as_planes { arrays::planes } else { arrays::pixels });
        let size = self.clip.format.plane_size(0);
        if (pixels(&clip), clip.format.plane_size(0)) != (pixels(&self.clip), size) {
            return Err(FormatError::new_err(format!(
                "frame {index} is {} ({}), unlike the first; part the joined recordings with `polyadic cut`",
                clip.format,
                arrays::dtype(&clip)
            )));
        }
        if self.converter.0 != clip {
            self.converter = (clip, PixelConverter::new(clip.colour));
        }
        let mut view = PictureView::contiguous_mut(pixels(&clip), size, out).map_err(error::value)?;
        self.converter.1.pack(frame.picture, &mut view).map_err(error::media)?;
        Ok(Some(frame.integrity))
    }
}

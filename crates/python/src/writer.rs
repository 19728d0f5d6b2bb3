//! Arrays in, a `.pav` stream out.

use numpy::PyReadonlyArray1;
use polyadic_frame::{ClipInfo, LookaheadEncoder, Packet, Picture};
use polyadic_media::{Metadata, PictureView, PixelConverter};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{self, Frames};
use crate::output::{Output, Target};
use crate::{error, options, threads};

#[pyclass]
pub(crate) struct Encoder {
    clip: ClipInfo,
    metadata: Metadata,
    converter: PixelConverter,
    picture: Picture,
    encoder: LookaheadEncoder,
    /// Absent before `start`, after `finish`, and once a write has failed: a later one would leave a gap.
    output: Option<Output>,
    /// The timestamp of the last frame, and that of a next one which is given none.
    last: Option<u64>,
    next: u64,
}

#[pymethods]
impl Encoder {
    #[new]
    fn new(frames: Frames, first: u64, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let (clip, plain) = (frames.clip()?, Metadata::default());
        Ok(Self {
            clip,
            metadata: if matches!(frames.shape[..], [_, _, 1]) { plain.with_channel_axis() } else { plain },
            converter: PixelConverter::new(clip.colour),
            encoder: options::encoder(clip, first, options)?,
            picture: Picture::new(clip.format),
            output: None,
            last: None,
            next: clip.steady_timestamp(first),
        })
    }

    /// Takes a frame's bytes, and raises if they or its time cannot be coded. Nothing is written yet.
    fn load(
        &mut self,
        py: Python<'_>,
        bytes: PyReadonlyArray1<'_, u8>,
        seconds: Option<f64>,
    ) -> PyResult<u64> {
        let ticks = seconds.map_or(Ok(self.next), |seconds| self.ticks(seconds))?;
        let size = self.clip.format.plane_size(0);
        let view = PictureView::contiguous(arrays::pixels(&self.clip), size, bytes.as_slice()?);
        py.detach(|| self.converter.unpack(&view?, &mut self.picture)).map_err(|cause| match cause {
            polyadic_media::Error::Malformed(_) => error::value(format_args!(
                "a sample does not fit bit_depth={}",
                self.clip.format.depth().bits()
            )),
            _ => error::value(cause),
        })?;
        Ok(ticks)
    }

    /// Creates the output.
    fn start(&mut self, target: Target) -> PyResult<()> {
        self.output =
            Some(Output::create(target, self.encoder.stream_header(), &self.metadata).map_err(error::media)?);
        Ok(())
    }

    /// Codes the frame that was loaded last.
    fn push(&mut self, py: Python<'_>, ticks: u64) -> PyResult<()> {
        if self.output.is_none() {
            return Err(error::value("the writer has stopped, since an earlier write failed"));
        }
        let packet = threads::code(py, || self.encoder.push_at(&self.picture, ticks).map_err(error::value))?;
        (self.last, self.next) = (Some(ticks), ticks.saturating_add(self.clip.steady_timestamp(1)));
        packet.map_or(Ok(()), |packet| self.write(py, &packet))
    }

    /// Writes the frames that were held back, and the index.
    fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
        while self.output.is_some()
            && let Some(packet) = threads::code(py, || Ok(self.encoder.flush()))?
        {
            self.write(py, &packet)?;
        }
        self.output.take().map_or(Ok(()), |output| py.detach(|| output.finish())).map_err(error::media)
    }
}

impl Encoder {
    fn ticks(&self, seconds: f64) -> PyResult<u64> {
        let ticks = (seconds / self.clip.time_base.to_f64()).round();
        if !(0.0..i64::MAX as f64).contains(&ticks) {
            return Err(error::value(format_args!("a timestamp must be seconds from 0 up, not {seconds}")));
        }
        if self.last >= Some(ticks as u64) {
            return Err(error::value(format_args!("the timestamp {seconds} is not after the last frame's")));
        }
        Ok(ticks as u64)
    }

    fn write(&mut self, py: Python<'_>, packet: &Packet) -> PyResult<()> {
        let Some(mut output) = self.output.take() else { return Ok(()) };
        py.detach(|| output.write(packet)).map_err(error::media)?;
        self.output = Some(output);
        Ok(())
    }
}

//! Runs pipelines, and reads what comes out of them.

use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Once;
use std::sync::atomic::{AtomicUsize, Ordering};

use gst::prelude::*;
use gst::{ClockTime, MessageView, Sample, State};
use gst_app::{AppSink, AppSrc};
use gst_video::prelude::*;
use gst_video::{VideoFrameRef, VideoInfo};
use polyadic_frame::{Decoder, Picture};
use polyadic_media::{Input, Limits, PavReader, StoredFrame};

/// Only a test that hangs waits this long.
pub(crate) const PATIENCE: ClockTime = ClockTime::from_seconds(60);
pub(crate) const FRAME: ClockTime = ClockTime::from_mseconds(40);
pub(crate) const OUT: &str = "appsink name=out sync=false wait-on-eos=false";
pub(crate) const SMALL: &str = "video/x-raw,format=I420,width=96,height=64,framerate=25/1";

/// Each component's samples, row by row.
pub(crate) type Samples = Vec<Vec<u16>>;

pub(crate) fn init() {
    static INIT: Once = Once::new();
    INIT.call_once(|| {
        gst::init().expect("GStreamer is installed");
        gstpolyadic::plugin_register_static().expect("the plugin registers");
    });
}

/// Moving bars with a patch of noise.
pub(crate) fn camera(frames: usize) -> String {
    format!("videotestsrc name=camera horizontal-speed=2 num-buffers={frames} ! {SMALL}")
}

pub(crate) struct Rig(pub(crate) gst::Pipeline);

#[derive(Debug, Default)]
pub(crate) struct Outcome {
    pub(crate) samples: Vec<Sample>,
    pub(crate) warnings: Vec<String>,
    pub(crate) error: Option<String>,
}

impl Outcome {
    /// The samples of a run that had nothing to complain of.
    #[track_caller]
    pub(crate) fn clean(self) -> Vec<Sample> {
        assert_eq!((self.error, self.warnings), (None, vec![]));
        self.samples
    }

    #[track_caller]
    pub(crate) fn assert_fails_with(&self, words: &str) {
        assert!(self.error.as_ref().is_some_and(|error| error.contains(words)), "{:?}", self.error);
    }
}

impl Rig {
    pub(crate) fn new(description: &str) -> Self {
        init();
        Self(gst::parse::launch(description).expect("a valid pipeline").downcast().expect("a pipeline"))
    }

    /// A pipeline that starts with these bytes, in buffers of `size`.
    pub(crate) fn fed(bytes: &[u8], size: usize, rest: &str) -> Self {
        let rig = Self::new(&format!("appsrc name=in caps=video/x-polyadic ! {rest}"));
        rig.feed(bytes.chunks(size).map(|chunk| gst::Buffer::from_slice(chunk.to_vec())));
        rig
    }

    /// Queues buffers and the end of the stream in the `appsrc` named `in`.
    pub(crate) fn feed(&self, buffers: impl IntoIterator<Item = gst::Buffer>) {
        let source: AppSrc = self.element("in").downcast().expect("an appsrc");
        buffers.into_iter().for_each(|buffer| _ = source.push_buffer(buffer).expect("an open queue"));
        source.end_of_stream().expect("an open queue");
    }

    pub(crate) fn element(&self, name: &str) -> gst::Element {
        self.0.by_name(name).expect("an element of that name")
    }

    pub(crate) fn out(&self) -> AppSink {
        self.element("out").downcast().expect("an appsink")
    }

    /// Calls `act` just before the element of this name takes the frame of this index.
    pub(crate) fn at_frame(
        &self,
        name: &str,
        index: usize,
        act: impl Fn(&gst::Element) + Send + Sync + 'static,
    ) {
        let (pad, seen) = (self.element(name).static_pad("sink").expect("a sink pad"), AtomicUsize::new(0));
        pad.add_probe(gst::PadProbeType::BUFFER, move |pad, _| {
            if seen.fetch_add(1, Ordering::Relaxed) == index {
                act(&pad.parent_element().expect("a pad of an element"));
            }
            gst::PadProbeReturn::Ok
        });
    }

    pub(crate) fn set_state(&self, state: State) {
        self.0.set_state(state).expect("the pipeline starts");
    }

    pub(crate) fn preroll(&self) {
        self.set_state(State::Paused);
        assert_eq!(self.0.state(PATIENCE).0, Ok(gst::StateChangeSuccess::Success));
    }

    /// Seeks, and returns the first frame from there.
    pub(crate) fn seek(&self, flags: gst::SeekFlags, time: ClockTime) -> Sample {
        self.0.seek_simple(gst::SeekFlags::FLUSH | flags, time).expect("the seek is taken");
        self.preroll();
        self.out().try_pull_preroll(PATIENCE).expect("a frame")
    }

    /// Plays to the end or to an error.
    pub(crate) fn run(&self) -> Outcome {
        let (bus, mut outcome) = (self.0.bus().expect("a pipeline has a bus"), Outcome::default());
        // A failure to start is on the bus too.
        let _ = self.0.set_state(State::Playing);
        while outcome.error.is_none() {
            match bus.timed_pop(PATIENCE).expect("the pipeline ends").view() {
                MessageView::Eos(_) => break,
                MessageView::Error(error) => outcome.error = Some(error.error().to_string()),
                MessageView::Warning(warning) => outcome.warnings.push(warning.error().to_string()),
                _ => {}
            }
        }
        if self.0.by_name("out").is_some() {
            outcome.samples.extend(std::iter::from_fn(|| self.out().try_pull_sample(ClockTime::ZERO)));
        }
        outcome
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        let _ = self.0.set_state(State::Null);
    }
}

/// What comes out of a pipeline that must run without a complaint.
#[track_caller]
pub(crate) fn output_of(description: &str) -> Vec<Sample> {
    Rig::new(&format!("{description} ! {OUT}")).run().clean()
}

pub(crate) fn buffer(sample: &Sample) -> &gst::BufferRef {
    sample.buffer().expect("a sample with a buffer")
}

pub(crate) fn info(sample: &Sample) -> VideoInfo {
    VideoInfo::from_caps(sample.caps().expect("a sample with caps")).expect("caps of video")
}

pub(crate) fn joined(samples: &[Sample]) -> Vec<u8> {
    samples.iter().flat_map(|sample| buffer(sample).map_readable().expect("plain memory").to_vec()).collect()
}

pub(crate) fn samples_of(sample: &Sample) -> Samples {
    let frame =
        VideoFrameRef::from_buffer_ref_readable(buffer(sample), &info(sample)).expect("a whole frame");
    let component = |index: u32| {
        let data = frame.comp_data(index).expect("a component of the frame");
        let (stride, step) = (frame.comp_stride(index) as usize, frame.comp_pstride(index) as usize);
        let row = |y| (0..frame.comp_width(index) as usize).map(move |x| y * stride + x * step);
        let read = |at: usize| match (frame.comp_depth(index), frame.format_info().is_le()) {
            (8, _) => data[at].into(),
            (_, true) => u16::from_le_bytes([data[at], data[at + 1]]),
            (_, false) => u16::from_be_bytes([data[at], data[at + 1]]),
        };
        (0..frame.comp_height(index) as usize).flat_map(row).map(read).collect()
    };
    (0..frame.n_components()).map(component).collect()
}

pub(crate) fn pictures(samples: &[Sample]) -> Vec<Samples> {
    samples.iter().map(samples_of).collect()
}

/// A file's frames, by the library. It must find no damage.
pub(crate) fn stored(file: &[u8]) -> Vec<StoredFrame> {
    let input = Input::stream(Cursor::new(file.to_vec()));
    let mut reader = PavReader::new(input, Limits::default()).expect("a .pav file");
    let frames = std::iter::from_fn(|| reader.read().expect("a readable file")).collect();
    assert!(reader.damage().is_empty(), "{:?}", reader.damage());
    frames
}

/// A file's pictures, by the library.
pub(crate) fn decoded(file: &[u8]) -> Vec<Samples> {
    let mut running: Option<Decoder> = None;
    let decode = |frame: &StoredFrame| {
        running.take_if(|decoder| *decoder.stream_header() != frame.stream);
        let decoder = running.get_or_insert_with(|| Decoder::new(&frame.stream).expect("a known stream"));
        planes(decoder.decode(&frame.packet).expect("a frame of the stream").picture)
    };
    stored(file).iter().map(decode).collect()
}

fn planes(picture: &Picture) -> Samples {
    let plane = |index| {
        let (width, height) = picture.format().plane_size(index);
        (0..height).flat_map(|y| (0..width).filter_map(move |x| picture.sample(index, x, y))).collect()
    };
    (0..picture.format().plane_count()).map(plane).collect()
}

pub(crate) fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

pub(crate) fn read(path: impl AsRef<Path>) -> Vec<u8> {
    std::fs::read(path).expect("a file")
}

/// A temporary folder, in which the command runs. `tempfile` would change the features of GLib's dependencies,
/// and so have the bindings built twice.
pub(crate) struct Folder(PathBuf);

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}

impl Folder {
    pub(crate) fn new() -> Self {
        Self(gst::glib::mkdtemp(std::env::temp_dir().join("polyadic-XXXXXX")).expect("a temporary folder"))
    }

    pub(crate) fn path(&self, name: &str) -> String {
        self.0.join(name).display().to_string()
    }

    pub(crate) fn write(&self, name: &str, bytes: &[u8]) -> String {
        std::fs::write(self.path(name), bytes).expect("a writable folder");
        self.path(name)
    }

    pub(crate) fn command(&self, arguments: &str) -> Command {
        let program = std::env::var_os("POLYADIC").map_or(checkout("target/debug/polyadic"), PathBuf::from);
        assert!(program.is_file(), "run `cargo build -p polyadic-cli`, or name the command in POLYADIC");
        let mut command = Command::new(program);
        command.args(arguments.split(' ')).current_dir(&self.0).stdin(Stdio::null());
        command
    }

    /// Runs the command, which must succeed, and returns what it wrote.
    #[track_caller]
    pub(crate) fn polyadic(&self, arguments: &str) -> Vec<u8> {
        let output = self.command(arguments).output().expect("the command starts");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }
}

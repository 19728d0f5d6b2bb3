//! Records any video to a `.pav` file, then seeks to its middle frame and saves that as a PNG.
//!
//! `cargo run -p polyadic-media --example record_and_seek -- fixtures/walkers.y4m`

use polyadic_frame::{EncoderConfig, Picture};
use polyadic_media::{Overwrite, Playback, RecorderOptions, SinkOptions, SourceOptions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let input = std::env::args_os().nth(1).ok_or("name a video, an image or a folder of images")?;
    let recording = std::env::temp_dir().join("polyadic-example.pav");
    let still = recording.with_extension("png");

    let mut source = SourceOptions::new().open(input)?;
    let mut encoder = EncoderConfig::new(source.clip()).keyint(10).build()?;
    let mut recorder =
        RecorderOptions::new().overwrite(Overwrite::Replace).create(&recording, encoder.stream_header())?;
    let (mut picture, mut frames) = (Picture::new(source.clip().format), 0);
    while let Some(timestamp) = source.read(&mut picture)? {
        recorder.write(&encoder.encode_at(&picture, timestamp)?)?;
        frames += 1;
    }
    println!("{}: {frames} frames in {} bytes", recording.display(), recorder.finish()?);

    let mut playback = Playback::open(&recording)?;
    playback.seek(frames / 2)?;
    let frame = playback.read()?.ok_or("the recording is empty")?;
    let mut sink =
        SinkOptions::new().overwrite(Overwrite::Replace).create(&still, *frame.stored.stream.clip())?;
    sink.write(frame.picture, 0)?;
    sink.finish()?;
    println!("{}: frame {}, at {:?}", still.display(), frame.stored.index, frame.stored.elapsed);
    Ok(())
}

//! Sends two seconds of a moving square over a link that loses every eleventh packet, in virtual time.

use std::collections::VecDeque;
use std::error::Error;
use std::time::Duration;

use polyadic_frame::{BitDepth, Bitrate, ClipInfo, Layout, Picture, PictureFormat};
use polyadic_transport::{ReceiverConfig, SenderConfig, live_encoder};

const DELAY: Duration = Duration::from_millis(20);

fn scene(format: PictureFormat, frame: usize) -> Picture {
    Picture::from_fn(format, |_, x, y| {
        let in_square = (2 * frame..2 * frame + 40).contains(&x) && (40..80).contains(&y);
        (if in_square { (x * y + 9 * frame) % 256 } else { 64 + (x ^ y) % 128 }) as u16
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let format = PictureFormat::new(160, 120, Layout::Grey, BitDepth::EIGHT)?;
    let mut encoder = live_encoder(ClipInfo::new(format)).bitrate(Bitrate::new(300_000)).build()?;
    let mut sender = SenderConfig::new().build(&encoder)?;
    let mut receiver = ReceiverConfig::new().build();
    let address = "192.0.2.1:5004".parse()?;
    let (mut there, mut back, mut sent) = (VecDeque::new(), VecDeque::new(), 0);

    for millisecond in 0..2_500 {
        let now = Duration::from_millis(millisecond as u64);
        if millisecond == 2_000 {
            sender.finish();
        } else if millisecond < 2_000 && millisecond % 40 == 0 {
            sender.steer(&mut encoder, now)?;
            sender.push(&encoder.encode(&scene(format, millisecond / 40))?, now)?;
        }
        while let Some(datagram) = sender.poll_transmit(now) {
            sent += 1;
            there.extend((sent % 11 != 0).then_some((now + DELAY, datagram)));
        }
        while let Some((_, datagram)) = there.pop_front_if(|(arrival, _)| *arrival <= now) {
            receiver.handle(&datagram, address, now);
        }
        while let Some(frame) = receiver.poll_frame(now)? {
            println!(
                "{millisecond:4} ms: frame {:2} is {:?}",
                frame.packet.header().number(),
                frame.integrity
            );
        }
        back.extend(receiver.poll_transmit(now).map(|(report, _)| (now + DELAY, report)));
        while let Some((_, report)) = back.pop_front_if(|(arrival, _)| *arrival <= now) {
            sender.handle(&report, now);
        }
    }
    let heard = receiver.statistics();
    println!("{} packets were lost, and repair restored {} of them", heard.lost, heard.restored);
    Ok(())
}

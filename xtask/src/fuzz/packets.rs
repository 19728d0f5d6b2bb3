//! Both ends of a live link, each fed the other's datagrams spoiled.

use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use anyhow::{Result, ensure};
use polyadic_frame::{Bitrate, Decoder, DecoderConfig};
use polyadic_media::Limit;
use polyadic_transport::{
    Key, MAX_DATAGRAM_BYTES, Receiver, ReceiverConfig, Repair, SenderConfig, live_encoder,
};

use super::mutate::mutate;
use super::seeds::Seeds;
use super::targets::{Reach, limits};
use crate::random::Random;

/// A gap in the frame numbers can stand for many more.
const MOST_FRAMES: usize = 8;
const BYE: [u8; 2] = [0x81, 203];

pub(super) fn link(seeds: &Seeds, random: &mut Random) -> Result<Reach> {
    let stream = random.pick(&seeds.streams);
    let config = live_encoder(*stream.header.clip()).method(stream.header.method());
    let paced = config.clone().bitrate(Bitrate::new(*random.pick(&[48_000, 900_000])));
    let mut encoder = paced.build().or_else(|_| config.build())?;
    let repair = *random.pick(&[Repair::Adaptive, Repair::Percent(50), Repair::Percent(100)]);
    let key = random.one_in(4).then(Key::generate).transpose()?;
    let sender = key.into_iter().fold(SenderConfig::new(), SenderConfig::key);
    let mut sender = sender.seed(random.word()).repair(repair).build(&encoder)?;
    let decoder = DecoderConfig::new().max_pixels(limits().get(Limit::Pixels));
    let mut receiver =
        key.into_iter().fold(ReceiverConfig::new(), ReceiverConfig::key).ssrc(1).decoder(decoder).build();

    let (mut camera, mut now) = (Decoder::new(&stream.header)?, Duration::ZERO);
    for (index, packet) in stream.packets.iter().enumerate() {
        sender.steer(&mut encoder, now)?;
        sender.push(&encoder.encode(camera.decode(packet)?.picture)?, now)?;
        if index + 1 == stream.packets.len() {
            sender.finish();
        }
        while !sender.is_idle() {
            now = now.max(sender.next_timeout()) + Duration::from_millis(random.below(60) as u64);
            let Some(datagram) = sender.poll_transmit(now) else { continue };
            ensure!(datagram.len() <= MAX_DATAGRAM_BYTES, "a datagram of {} bytes", datagram.len());
            for copy in copies(&datagram, random) {
                let from = SocketAddr::from((Ipv4Addr::LOCALHOST, 1 + u16::from(random.one_in(20))));
                receiver.handle(&copy, from, now);
                drain(&mut receiver, now)?;
            }
            while let Some((report, _)) = receiver.poll_transmit(now) {
                ensure!(report.len() <= MAX_DATAGRAM_BYTES, "a report of {} bytes", report.len());
                copies(&report, random).iter().for_each(|copy| sender.handle(copy, now));
            }
        }
    }
    receiver.finish();
    drain(&mut receiver, now)?;
    Ok(Reach::accepted_if(receiver.statistics().frames > 0))
}

/// None, one or two copies. Most of the spoiled ones get a sound checksum, so that they reach the parser.
fn copies(datagram: &[u8], random: &mut Random) -> Vec<Vec<u8>> {
    let copy = |random: &mut Random| {
        if !random.one_in(3) {
            return datagram.to_vec();
        }
        let bye = if datagram[datagram.len() - 8..].starts_with(&BYE) { 8 } else { 0 };
        let mut bytes = datagram[..datagram.len() - bye - 4].to_vec();
        // The fields of the payload format start after RTP's header, and those of a report after 64 bytes.
        mutate(&mut bytes, *random.pick(&[0, 12, 12, 64]), random);
        if random.one_in(2) {
            bytes.resize(datagram.len() - bye - 4, 0);
        }
        let mut check = crc32fast::Hasher::new_with_initial(u32::from_be_bytes(*b"PAV1"));
        check.update(&bytes);
        bytes.extend((check.finalize() ^ u32::from(random.one_in(10))).to_be_bytes());
        bytes
    };
    (0..*random.pick(&[0, 1, 1, 1, 2])).map(|_| copy(random)).collect()
}

fn drain(receiver: &mut Receiver, now: Duration) -> Result<()> {
    for _ in 0..MOST_FRAMES {
        let Ok(Some(frame)) = receiver.poll_frame(now) else { break };
        ensure!(
            frame.picture.format() == frame.stream_header.clip().format,
            "a picture is not in its stream's format"
        );
    }
    Ok(())
}

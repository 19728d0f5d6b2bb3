//! The two ends of the live link, on loopback: with each other, and with the command.

use std::io::{BufRead, BufReader};
use std::net::{Ipv4Addr, UdpSocket};
use std::process::Stdio;
use std::time::Duration;

use gst::prelude::*;
use gst::{BufferFlags, Sample, State};

use crate::support::*;

/// A receiver that is listening, and its port.
fn receiver(settings: &str) -> (Rig, u32) {
    let rig = Rig::new(&format!("polyadicsrc name=link port=0 {settings} ! {OUT}"));
    rig.set_state(State::Playing);
    let port = rig.element("link").property("port");
    (rig, port)
}

fn sender(source: &str, port: u32, settings: &str) -> Rig {
    Rig::new(&format!("{source} ! polyadicsink name=link host=127.0.0.1 port={port} {settings}"))
}

fn take(rig: &Rig, frames: usize) -> Vec<Sample> {
    (0..frames).map(|_| rig.out().try_pull_sample(PATIENCE).expect("another frame")).collect()
}

fn count(rig: &Rig, field: &str) -> u64 {
    rig.element("link").property::<gst::Structure>("link-stats").get(field).expect("a count")
}

/// A folder that holds `link.key`, and the property that names it.
fn keyed() -> (Folder, String) {
    let folder = Folder::new();
    folder.polyadic("keygen -o link.key");
    let property = format!("key-file=\"{}\"", folder.path("link.key"));
    (folder, property)
}

#[test]
fn a_private_link_is_exact_and_follows_new_caps() {
    let (_folder, key) = keyed();
    let (viewer, port) = receiver(&key);
    let second = "videotestsrc num-buffers=10 ! video/x-raw,format=GRAY16_LE,width=48,height=32";
    let source = format!("{} ! parts. {second} ! parts. concat name=parts", camera(15));
    sender(&source, port, &format!("{key} lossless=true")).run().clean();
    let shown = take(&viewer, 25);
    assert!(pictures(&shown) == pictures(&output_of(&source)));
    assert!(shown.iter().map(|sample| buffer(sample).pts()).is_sorted_by(|a, b| a.is_some() && a < b));
}

#[test]
fn a_source_that_can_give_any_format_sends_i420() {
    let (viewer, port) = receiver("");
    sender("videotestsrc num-buffers=1 ! videoconvert", port, "").run().clean();
    assert_eq!(info(&take(&viewer, 1)[0]).format(), gst_video::VideoFormat::I420);
}

#[test]
fn the_source_takes_the_commands_send() {
    let (folder, key) = keyed();
    let (viewer, port) = receiver(&key);
    folder.write("in.y4m", &read(checkout("fixtures/box.y4m")));
    let link = format!("--to 127.0.0.1:{port} --key-file link.key --bitrate 400k");
    folder.polyadic(&format!("send in.y4m {link} --record sent.pav"));
    let sent = decoded(&read(folder.path("sent.pav")));
    assert!(pictures(&take(&viewer, sent.len())) == sent);
}

#[test]
fn the_commands_receive_takes_the_sink() {
    let (folder, key) = keyed();
    let arguments =
        "receive --listen 127.0.0.1:0 --key-file link.key -o got.pav --frames 20 --idle-timeout 60";
    let mut receive = folder.command(arguments).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(receive.stderr.take().unwrap()).lines().map_while(Result::ok);
    let port = lines.find_map(|line| line.split_once("127.0.0.1:")?.1.trim().parse().ok()).unwrap();
    sender(&camera(20), port, &format!("{key} lossless=true")).run().clean();
    assert!(receive.wait().unwrap().success());
    assert!(decoded(&read(folder.path("got.pav"))) == pictures(&output_of(&camera(20))));
}

#[test]
fn feedback_heals_a_loss() {
    let (viewer, port) = receiver("");
    let relay = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    relay.set_read_timeout(Some(PATIENCE.into())).unwrap();
    let source = format!("videotestsrc is-live=true horizontal-speed=2 ! {SMALL}");
    let camera =
        sender(&source, relay.local_addr().unwrap().port().into(), "bitrate=200000 no-resend=true fec=0");
    camera.set_state(State::Playing);

    let (mut bytes, mut origin, mut packets, mut exact) = ([0; 1200], None, 0, vec![]);
    while !exact.ends_with(&[false, true]) {
        assert!(exact.len() < 500, "the picture does not heal");
        let (len, from) = relay.recv_from(&mut bytes).unwrap();
        if u32::from(from.port()) == port {
            relay.send_to(&bytes[..len], origin.unwrap()).unwrap();
            continue;
        }
        (origin, packets) = (Some(from), packets + 1);
        if !(20..23).contains(&packets) {
            relay.send_to(&bytes[..len], (Ipv4Addr::LOCALHOST, port as u16)).unwrap();
        }
        let shown = viewer.out().try_pull_sample(gst::ClockTime::ZERO);
        exact.extend(shown.map(|sample| !buffer(&sample).flags().contains(BufferFlags::CORRUPTED)));
    }
    assert!(count(&viewer, "lost") > 0 && count(&camera, "reports") > 0);
}

#[test]
fn the_ceiling_changes_while_playing_within_one_stream() {
    let (viewer, port) = receiver("");
    // Without feedback the rate is the ceiling, however busy the machine is.
    let camera = sender(&camera(20), port, "bitrate=300000 no-feedback=true");
    camera.at_frame("link", 10, |sink| {
        assert_eq!(sink.property::<gst::Structure>("link-stats").get("bitrate"), Ok(300_000u64));
        sink.set_property("bitrate", 100_000u32);
    });
    camera.run().clean();
    take(&viewer, 20);
    assert_eq!(
        (count(&camera, "bitrate"), count(&camera, "frames"), count(&viewer, "senders")),
        (100_000, 20, 1)
    );
}

#[test]
fn a_key_that_differs_or_is_missing_is_named_and_nothing_is_shown() {
    let ((_ours, ours), (_theirs, theirs)) = (keyed(), keyed());
    for (here, there, words) in
        [(&*ours, &*theirs, "same key"), (&ours, "", "not encrypted"), ("", &theirs, "no key")]
    {
        let (viewer, port) = receiver(here);
        sender(&camera(5), port, there).run().clean();
        let message =
            viewer.0.bus().unwrap().timed_pop_filtered(PATIENCE, &[gst::MessageType::Warning]).unwrap();
        let gst::MessageView::Warning(warning) = message.view() else { unreachable!() };
        assert!(warning.error().message().contains(words), "{}", warning.error());
        assert_eq!(count(&viewer, "frames"), 0);
    }
}

#[test]
fn a_link_that_cannot_start_says_why() {
    let (folder, taken) = (Folder::new(), UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap());
    let port = taken.local_addr().unwrap().port().into();
    let no_key = format!("key-file=\"{}\"", folder.write("notes.txt", b"hello"));
    sender(&camera(1), port, &no_key).run().assert_fails_with("not a key");
    sender(&camera(1), port, "bitrate=100").run().assert_fails_with("too low");
    let receive = |settings: String| Rig::new(&format!("polyadicsrc {settings} ! fakesink")).run();
    receive(format!("port={port}")).assert_fails_with("cannot listen");
    receive(format!("port=0 {no_key}")).assert_fails_with("not a key");
    receive("port=0 idle-timeout=1".into()).assert_fails_with("no stream came");
}

#[test]
fn the_source_is_live_states_its_latency_and_frees_its_port() {
    let (viewer, port) = receiver("latency=120");
    let mut query = gst::query::Latency::new();
    assert!(viewer.element("link").static_pad("src").unwrap().query(&mut query));
    assert_eq!((query.result().0, Duration::from(query.result().1)), (true, Duration::from_millis(120)));
    viewer.set_state(State::Null);
    UdpSocket::bind((Ipv4Addr::LOCALHOST, port as u16)).unwrap();
}

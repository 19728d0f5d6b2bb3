//! The real `send` and `receive`, on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, UdpSocket};
use std::process::Child;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use crate::relay::{CAPTURED_PORT, Datagram, Relay, pcap};
use crate::support::{Folder, HEADER, Run, frames_of, samples};

/// A running `receive`. Its timeout only ends a test that has gone wrong.
pub(crate) struct Listener {
    pub(crate) child: Child,
    pub(crate) address: SocketAddr,
    lines: mpsc::Receiver<String>,
}

impl Listener {
    pub(crate) fn start(folder: &Folder, host: &str, options: &str) -> Self {
        let mut command = folder.command(&format!("receive --listen {host}:0 --idle-timeout 60 {options}"));
        // As a shell starts it, so that it can be signalled as a terminal would.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn().unwrap();
        let (messages, (queue, lines)) = (BufReader::new(child.stderr.take().unwrap()), mpsc::channel());
        thread::spawn(move || messages.lines().try_for_each(|line| queue.send(line.unwrap())));
        let address = lines.recv().unwrap().strip_prefix("listening on ").unwrap().parse().unwrap();
        Self { child, address, lines }
    }

    pub(crate) fn ends(mut self, code: i32) -> String {
        let messages = self.lines.iter().collect::<Vec<_>>().join("\n");
        assert_eq!(self.child.wait().unwrap().code(), Some(code), "{messages}");
        messages
    }
}

#[test]
fn a_clean_link_gives_the_senders_pictures_over_ipv4_and_ipv6() {
    // Some containers have no IPv6.
    for host in ["127.0.0.1", "[::1]"].into_iter().filter(|host| UdpSocket::bind(format!("{host}:0")).is_ok())
    {
        let folder = Folder::new();
        let listener = Listener::start(&folder, host, "-o got.y4m --frames 12");
        UdpSocket::bind((listener.address.ip(), 0)).unwrap().send_to(b"not ours", listener.address).unwrap();
        folder
            .run(&format!("send clip.y4m --to {} --bitrate 200k --record sent.pav", listener.address))
            .exits(0);
        let messages = listener.ends(0);
        assert!(messages.contains("12 frames, 0 not exact") && messages.contains("1 foreign"), "{messages}");
        assert_eq!(frames_of(&folder.read("got.y4m")), folder.decode("sent.pav").frames());
    }
}

#[test]
fn a_recording_holds_the_senders_bytes_and_goes_on_after_a_restart() {
    let folder = Folder::new();
    let listener = Listener::start(&folder, "127.0.0.1", "-o got.pav --frames 24");
    let send =
        format!("send clip.y4m --fps 100 --to {} --lossless --record sent.pav --force", listener.address);
    (0..2).for_each(|_| drop(folder.run(&send).exits(0)));
    assert!(listener.ends(0).contains("24 frames from 2 senders"));
    assert_eq!(folder.column("got.pav", "bytes")[..12], folder.column("sent.pav", "bytes"));
    assert!(folder.column("got.pav", "timestamp_us").is_sorted_by(|one, next| one < next));
    assert_eq!(folder.info("got.pav")["duration_seconds"], 0.24);
    assert_eq!(
        folder.decode("got.pav").exits(0).frames(),
        (0..12).cycle().take(24).map(samples).collect::<Vec<_>>()
    );
}

/// Streams 60 frames, with a loss each way among the first. The source waits for each picture to come out, so
/// that reports keep up with the frames on a machine of any speed.
fn through_a_lossy_relay(options: &str) -> (Folder, String, Vec<Datagram>) {
    let folder = Folder::new();
    let listener = Listener::start(&folder, "127.0.0.1", "-o got.y4m --frames 60 --threads 1");
    let relay = Relay::start(listener.address, |count| count < 25 && count % 5 < 2);
    let send = format!("send - --to {} --bitrate 200k --record sent.pav {options}", relay.address);
    let mut sender = folder.command(&send).spawn().unwrap();
    let mut camera = sender.stdin.take().unwrap();
    camera.write_all(HEADER.replace("F25", "F50").as_bytes()).unwrap();
    for frame in 0..60 {
        camera.write_all(&[b"FRAME\n".to_vec(), samples(frame)].concat()).unwrap();
        let written =
            || folder.path("got.y4m").metadata().map_or(0, |file| file.len() as usize / samples(0).len());
        while frame >= 30 && written() + 8 < frame && sender.try_wait().unwrap().is_none() {
            thread::sleep(Duration::from_millis(2));
        }
    }
    drop(camera);
    Run(sender.wait_with_output().unwrap()).exits(0);
    let messages = listener.ends(3);
    (folder, messages, relay.finish())
}

#[test]
fn losses_are_named_and_heal_exactly_with_no_key_frame() {
    for options in ["--fec 0", "--no-feedback --refresh 10"] {
        let (folder, messages, capture) = through_a_lossy_relay(options);
        let (got, sent) = (frames_of(&folder.read("got.y4m")), folder.decode("sent.pav").frames());
        assert_eq!((got.len(), &got[55..]), (60, &sent[55..]), "{options}: {messages}");
        let first_wrong = (0..60).find(|&frame| got[frame] != sent[frame]).unwrap();
        assert!(messages.contains(&format!("frames {first_wrong} to")), "{messages}");
        let rows = folder.info("sent.pav")["frame_list"].as_array().unwrap().clone();
        assert_eq!(rows.iter().filter(|row| row["key"] == true).count(), 1);
        assert!(capture.iter().all(|datagram| datagram.bytes.len() <= 1_200));
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_well_formed_rtp_and_rtcp() {
    let (folder, _, capture) = through_a_lossy_relay("--fec 10");
    folder.write("link.pcap", pcap(&capture));
    let count = |filter: &str| {
        let mut tshark =
            folder.program("tshark", &format!("-n -r link.pcap -d udp.port=={CAPTURED_PORT},rtp -Y"));
        Run::of(tshark.arg(filter)).exits(0).text().lines().count()
    };
    assert_eq!(count("rtp.p_type == 96 || rtcp.length_check == 1"), capture.len());
    assert_eq!(count("_ws.malformed || _ws.expert.severity >= warning"), 0);
    assert!([200, 201, 203].iter().all(|kind| count(&format!("rtcp.pt == {kind}")) > 0));
}

#[test]
fn mistakes_are_refused_with_their_cure() {
    let folder = Folder::new();
    let taken = UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    folder.run("send clip.y4m --to 5004").exits(2).says("a host and a port");
    folder.run(&format!("send clip.y4m --to {address} --fec 101")).exits(2);
    folder.run(&format!("send clip.y4m --to {address} --bitrate 10k")).exits(2).says("the lowest that works");
    folder
        .run(&format!("send clip.y4m --to {address} --record clip.y4m --force"))
        .exits(1)
        .says("is the input");
    folder.run(&format!("send clip.y4m --to {address} --frames 1")).exits(0).says("no report came");
    folder.run(&format!("receive --listen {address} -o got.y4m")).exits(1).says("cannot listen");
    folder.run("receive --listen 127.0.0.1:0 -o clip.y4m").exits(1).says("--force");
    folder.run("receive --listen 127.0.0.1:0 -o nowhere/got.y4m").exits(1).says("folder");
    folder.run("receive --listen 127.0.0.1:0 -o got.y4m --idle-timeout 0.1").exits(1).says("no stream came");
    assert!(!folder.path("got.y4m").exists());
}

#[test]
fn a_key_makes_the_link_private_and_a_mismatch_is_named() {
    let folder = Folder::new();
    for name in ["link.key", "other.key"] {
        folder.run(&format!("keygen -o {name}")).exits(0);
    }
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::MetadataExt::mode(&folder.path("link.key").metadata().unwrap()) & 0o777,
        0o600
    );
    folder.run("keygen -o link.key").exits(1).says("--force");
    folder.run("receive --listen 127.0.0.1:0 -o a.pav --key-file clip.y4m").exits(1).says("not a key");

    let listener = Listener::start(&folder, "127.0.0.1", "-o got.pav --frames 12 --key-file link.key");
    let send = format!("send clip.y4m --to {} --lossless", listener.address);
    for (key, note) in [("", "is not encrypted"), ("--key-file other.key", "is not this receiver's")] {
        folder.run(&format!("{send} {key}")).exits(0).says("the same key");
        assert!(listener.lines.recv().unwrap().contains(note));
    }
    UdpSocket::bind("127.0.0.1:0").unwrap().send_to(&[8; 9000], listener.address).unwrap();
    folder.run(&format!("{send} --key-file link.key")).exits(0);
    assert!(listener.ends(0).contains("unauthentic"));
    assert_eq!(folder.decode("got.pav").frames(), (0..12).map(samples).collect::<Vec<_>>());
}

#[test]
#[cfg(target_os = "linux")]
fn an_address_may_name_its_interface() {
    if UdpSocket::bind("[::1]:0").is_ok() {
        let folder = Folder::new();
        let listener = Listener::start(&folder, "[::1%lo]", "-o got.pav --frames 12");
        folder.run(&format!("send clip.y4m --to [::1%lo]:{}", listener.address.port())).exits(0);
        listener.ends(0);
    }
}

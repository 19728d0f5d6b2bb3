//! A camera on loopback that speaks RTSP or Motion JPEG, and a server of one file. Its footage needs ffmpeg.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use crate::support::{Folder, Run};

const FRAME_TIME: Duration = Duration::from_millis(100);
const FRAME_TICKS: u32 = 9000;
/// `admin:p@ss w0rd/1` in Base64.
const CREDENTIALS: &str = "Basic YWRtaW46cEBzcyB3MHJkLzE=";
pub(crate) const PASSWORD: &str = "p@ss w0rd/1";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Protocol {
    Rtsp,
    /// The same, behind [`PASSWORD`].
    GuardedRtsp,
    MotionJpeg,
}

/// What a connection does next. After its last step it is closed.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    /// The first frames of clip.y4m, at 10 a second. Over RTSP they are lossless.
    Play(usize),
    /// The same at twice the size.
    PlayLarge(usize),
    ShiftClock(i32),
    /// Stays silent until the other side hangs up.
    Hang,
}

pub(crate) struct Camera {
    pub(crate) address: String,
    /// A message for each connection that reaches a [`Step::Hang`], and another once that has been closed.
    pub(crate) hangs: Receiver<()>,
}

/// Each frame as the payloads to send: one JPEG, or its NAL units.
type Footage = Vec<Vec<Vec<u8>>>;

fn footage(folder: &Folder, protocol: Protocol, size: &str) -> Footage {
    let (codec, marker) = match protocol {
        Protocol::MotionJpeg => ("-pix_fmt yuvj420p -f mjpeg", &[0xFF, 0xD8, 0xFF][..]),
        _ => ("-c:v libx264 -qp 0 -g 1 -threads 1 -f h264", &[0, 0, 1][..]),
    };
    let arguments = format!("-v error -r 10 -i clip.y4m -s {size} {codec} -");
    let bytes = Run::of(&mut folder.program("ffmpeg", &arguments)).exits(0).0.stdout;
    let starts: Vec<_> =
        (0..bytes.len()).filter(|&at| bytes[at..].starts_with(marker)).chain([bytes.len()]).collect();
    let units = starts.windows(2).map(|ends| &bytes[ends[0]..ends[1]]);
    if protocol == Protocol::MotionJpeg {
        return units.map(|jpeg| vec![jpeg.to_vec()]).collect();
    }
    let units: Vec<_> =
        units.map(|unit| unit[3..].strip_suffix(&[0]).unwrap_or(&unit[3..]).to_vec()).collect();
    // Every frame is an IDR picture of one slice.
    units.split_inclusive(|unit| unit[0] & 0x1F == 5).map(<[_]>::to_vec).collect()
}

fn request(reader: &mut impl BufRead) -> io::Result<String> {
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") {
        if reader.read_line(&mut head)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    Ok(head)
}

/// Answers requests until frames are wanted.
fn greet(mut link: &TcpStream, protocol: Protocol) -> io::Result<()> {
    let mut reader = BufReader::new(link);
    loop {
        let head = request(&mut reader)?;
        if protocol == Protocol::MotionJpeg {
            return link.write_all(
                b"HTTP/1.1 200 OK\r\nContent-Type: multipart/x-mixed-replace;boundary=next\r\n\r\n",
            );
        }
        let sequence = head.lines().find(|line| line.starts_with("CSeq")).unwrap();
        let (status, field, body) = match head.split(' ').next().unwrap() {
            _ if protocol == Protocol::GuardedRtsp && !head.contains(CREDENTIALS) => {
                ("401 Unauthorized", "WWW-Authenticate: Basic realm=\"yard\"", "")
            }
            "DESCRIBE" => {
                let session = "v=0\r\ns=yard\r\nm=video 0 RTP/AVP 97\r\na=rtpmap:97 H264/90000\r\n";
                ("200 OK", "Content-Type: application/sdp", session)
            }
            "SETUP" => ("200 OK", "Transport: RTP/AVP/TCP;interleaved=0-1", ""),
            _ => ("200 OK", "Server: mock", ""),
        };
        let length = body.len();
        let answer = format!(
            "RTSP/1.0 {status}\r\n{sequence}\r\nSession: 42\r\n{field}\r\nContent-Length: {length}\r\n\r\n{body}"
        );
        link.write_all(answer.as_bytes())?;
        if head.starts_with("PLAY") {
            return Ok(());
        }
    }
}

struct Stream {
    link: TcpStream,
    protocol: Protocol,
    due: Instant,
    sequence: u16,
    ticks: u32,
}

impl Stream {
    fn play(&mut self, frames: &[Vec<Vec<u8>>]) -> io::Result<()> {
        for frame in frames {
            thread::sleep(self.due.saturating_duration_since(Instant::now()));
            let mut bytes = Vec::new();
            for (index, payload) in frame.iter().enumerate() {
                if self.protocol == Protocol::MotionJpeg {
                    write!(
                        bytes,
                        "--next\r\nContent-Type: image/jpeg\r\nContent-Length: {}\r\n\r\n",
                        payload.len()
                    )?;
                    bytes.extend(payload.iter().chain(b"\r\n"));
                    continue;
                }
                // RFC 2326, section 10.12: an RTP packet within the connection.
                let kind = if index + 1 == frame.len() { 0x80E1 } else { 0x8061 };
                bytes.extend(
                    [0x2400, 12 + payload.len() as u16, kind, self.sequence].map(u16::to_be_bytes).concat(),
                );
                bytes.extend([self.ticks, 1].map(u32::to_be_bytes).concat().iter().chain(payload));
                self.sequence += 1;
            }
            self.link.write_all(&bytes)?;
            (self.due, self.ticks) = (self.due + FRAME_TIME, self.ticks.wrapping_add(FRAME_TICKS));
        }
        Ok(())
    }
}

impl Camera {
    /// Serves one connection for each plan, and then no more.
    pub(crate) fn start(folder: &Folder, protocol: Protocol, plans: &[&[Step]]) -> Self {
        let [small, large] = ["48x32", "96x64"].map(|size| footage(folder, protocol, size));
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let scheme = if protocol == Protocol::MotionJpeg { "http" } else { "rtsp" };
        let address = format!("{scheme}://admin@{}/yard", listener.local_addr().unwrap());
        let (plans, (hung, hangs)): (Vec<_>, _) =
            (plans.iter().map(|plan| plan.to_vec()).collect(), mpsc::channel());
        let serve = move |link: TcpStream, plan: Vec<Step>| {
            link.set_nodelay(true)?;
            greet(&link, protocol)?;
            let mut stream = Stream { link, protocol, due: Instant::now(), sequence: 0, ticks: 1 << 30 };
            for step in plan {
                match step {
                    Step::Play(count) => stream.play(&small[..count])?,
                    Step::PlayLarge(count) => stream.play(&large[..count])?,
                    Step::ShiftClock(seconds) => {
                        stream.ticks = stream.ticks.wrapping_add_signed(seconds * 90_000)
                    }
                    Step::Hang => {
                        let _ = (hung.send(()), io::copy(&mut stream.link, &mut io::sink()), hung.send(()));
                    }
                }
            }
            io::Result::Ok(())
        };
        thread::spawn(move || {
            for plan in plans {
                let _ = serve(listener.accept().unwrap().0, plan);
            }
            // The port stays ours, so that a recorder that tries again calls nobody else.
            listener.incoming().for_each(drop);
        });
        Self { address, hangs }
    }
}

/// Serves a file over HTTP, but only its first `sent` bytes.
pub(crate) fn serve_file(bytes: Vec<u8>, sent: usize) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}/clip", listener.local_addr().unwrap());
    thread::spawn(move || {
        for mut link in listener.incoming().flatten() {
            let head = format!("HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n", bytes.len());
            let _ = request(&mut BufReader::new(&link))
                .and_then(|_| link.write_all(&[head.as_bytes(), &bytes[..sent]].concat()));
        }
    });
    address
}

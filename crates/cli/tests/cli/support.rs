//! A scratch folder to run the binary in, and clips to give it.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub(crate) const HEADER: &str = "YUV4MPEG2 W48 H32 F25:1 Ip A1:1 C420jpeg\n";
pub(crate) const FRAME_BYTES: usize = 48 * 32 * 3 / 2;

/// A bright bar that crosses a textured ground, so that no two frames are alike.
pub(crate) fn samples(frame: usize) -> Vec<u8> {
    let sample = |at: usize| match (at % 48 + 96 - frame * 2 % 48) % 48 {
        0..6 if at < 48 * 32 => 180 + frame as u8 % 60,
        _ => (60 + at % 48 + at / 48 + at * at % 11) as u8,
    };
    (0..FRAME_BYTES).map(sample).collect()
}

pub(crate) fn y4m(frames: usize) -> Vec<u8> {
    let body = (0..frames).flat_map(|frame| [b"FRAME\n".to_vec(), samples(frame)].concat());
    HEADER.bytes().chain(body).collect()
}

/// The samples of each frame of a Y4M stream in the format of [`HEADER`].
pub(crate) fn frames_of(y4m: &[u8]) -> Vec<Vec<u8>> {
    let body = y4m.splitn(2, |&byte| byte == b'\n').nth(1).unwrap();
    assert_eq!(body.len() % (6 + FRAME_BYTES), 0);
    body.chunks(6 + FRAME_BYTES).map(|frame| frame[6..].to_vec()).collect()
}

pub(crate) struct Folder(TempDir);

impl Folder {
    /// A folder that holds `clip.y4m`, of 12 frames.
    pub(crate) fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("clip.y4m", y4m(12));
        folder
    }

    /// The same with `clip.pav` too, whose key frames are 0, 4 and 8.
    pub(crate) fn recorded() -> Self {
        let folder = Self::new();
        folder.run("encode clip.y4m -o clip.pav --keyint 4").exits(0);
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Any program, with its arguments parted by spaces, and every stream piped.
    pub(crate) fn program(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub(crate) fn command(&self, arguments: &str) -> Command {
        self.program(env!("CARGO_BIN_EXE_polyadic"), arguments)
    }

    pub(crate) fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    pub(crate) fn pipe(&self, input: &[u8], arguments: &str) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input));
            Run(child.wait_with_output().unwrap())
        })
    }

    pub(crate) fn decode(&self, name: &str) -> Run {
        self.run(&format!("decode {name} -o -"))
    }

    pub(crate) fn info(&self, name: &str) -> Value {
        self.run(&format!("info {name} --json --frames")).json()
    }

    /// One figure from each row of `info`.
    pub(crate) fn column(&self, name: &str, key: &str) -> Vec<usize> {
        let info = self.info(name);
        info["frame_list"].as_array().unwrap().iter().map(|row| row[key].as_u64().unwrap() as usize).collect()
    }
}

pub(crate) struct Run(pub(crate) Output);

impl Run {
    pub(crate) fn of(command: &mut Command) -> Self {
        Self(command.output().unwrap())
    }

    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        assert_eq!(self.0.status.code(), Some(code), "{}", self.messages());
        self
    }

    #[track_caller]
    pub(crate) fn says(self, words: &str) -> Self {
        assert!(self.messages().contains(words), "no `{words}` in: {}", self.messages());
        self
    }

    pub(crate) fn messages(&self) -> String {
        String::from_utf8_lossy(&self.0.stderr).into_owned()
    }

    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(&self.0.stdout).into_owned()
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_slice(&self.0.stdout).unwrap()
    }

    pub(crate) fn frames(&self) -> Vec<Vec<u8>> {
        frames_of(&self.0.stdout)
    }
}

/// Waits for something that another process brings about.
#[track_caller]
pub(crate) fn wait_until(mut has_happened: impl FnMut() -> bool) {
    let waits = |_| {
        std::thread::sleep(std::time::Duration::from_millis(20));
        has_happened()
    };
    assert!((0..3000).any(waits), "it never happened");
}

/// Sends a signal to a process, or to a group if its number has a minus.
#[cfg(unix)]
pub(crate) fn signal(process: &str, name: &str) {
    Run::of(Command::new("sh").args(["-c", &format!("kill -{name} {process}")])).exits(0);
}

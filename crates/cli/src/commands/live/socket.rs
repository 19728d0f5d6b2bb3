//! UDP addresses, and a thread that waits for datagrams.

use std::io::{self, ErrorKind};
use std::net::{SocketAddr, ToSocketAddrs, UdpSocket};
use std::time::Duration;

use anyhow::{Context, Result};
use polyadic_transport::MAX_DATAGRAM_BYTES;

/// No wait is longer, so that a signal is soon noticed.
pub(super) const LONGEST_WAIT: Duration = Duration::from_millis(100);

/// Checks the form of an address. Names are looked up later.
pub(super) fn host_and_port(text: &str) -> Result<String, &'static str> {
    let sound = |(host, port): (&str, &str)| {
        !host.is_empty() && (!host.contains(':') || host.starts_with('[')) && port.parse::<u16>().is_ok()
    };
    match text.rsplit_once(':').is_some_and(sound) {
        true => Ok(text.into()),
        false => {
            Err("expected a host and a port, such as 192.168.1.20:5004, [::1]:5004 or viewer.local:5004")
        }
    }
}

/// A name with addresses of both kinds means its IPv4 one, so that both ends choose alike.
pub(super) fn resolve(name: &str) -> Result<SocketAddr> {
    let found = name.to_socket_addrs().with_context(|| format!("cannot look up {name}"))?;
    found.min_by_key(SocketAddr::is_ipv6).with_context(|| format!("{name} has no address"))
}

/// Hands each datagram to `take` on a thread of its own, until `take` returns `false` or the process ends.
pub(super) fn listen(
    socket: &UdpSocket,
    mut take: impl FnMut(io::Result<(&[u8], SocketAddr)>) -> bool + Send + 'static,
) -> io::Result<()> {
    let socket = socket.try_clone()?;
    // The spare byte shows a datagram that is too large.
    let mut buffer = [0; MAX_DATAGRAM_BYTES + 1];
    let listener = move || {
        loop {
            let goes_on = match socket.recv_from(&mut buffer) {
                Ok((len, from)) => take(Ok((&buffer[..len], from))),
                // Some systems report here that an earlier datagram found no listener.
                Err(error) if is_passing(&error) => true,
                Err(error) => take(Err(error)),
            };
            if !goes_on {
                break;
            }
        }
    };
    std::thread::Builder::new().name("listen".into()).spawn(listener).map(drop)
}

fn is_passing(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::ConnectionReset | ErrorKind::ConnectionRefused)
}

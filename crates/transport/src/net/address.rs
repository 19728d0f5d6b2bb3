//! Names of hosts.

use std::io::{self, ErrorKind};
use std::net::{SocketAddr, SocketAddrV6, ToSocketAddrs};

/// Looks up a name, an IPv4 address, or an IPv6 address with or without brackets and a zone, as in `[fe80::1%eth0]`.
///
/// A name with addresses of both kinds means its IPv4 one, so that both ends choose alike.
pub fn resolve(host: &str, port: u16) -> io::Result<SocketAddr> {
    let host = host.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(host);
    if let Some(address) = with_zone(host, port) {
        return Ok(address.into());
    }
    let found = (host, port).to_socket_addrs()?.min_by_key(SocketAddr::is_ipv6);
    found.ok_or_else(|| io::Error::new(ErrorKind::NotFound, "the name has no address"))
}

/// glibc takes an interface's name only after a link-local address. Other systems' resolvers take it anywhere.
fn with_zone(host: &str, port: u16) -> Option<SocketAddrV6> {
    let (address, zone) = host.split_once('%').filter(|(_, zone)| !zone.contains('/'))?;
    let index =
        std::fs::read_to_string(format!("/sys/class/net/{zone}/ifindex")).unwrap_or_else(|_| zone.into());
    Some(SocketAddrV6::new(address.parse().ok()?, port, 0, index.trim().parse().ok()?))
}

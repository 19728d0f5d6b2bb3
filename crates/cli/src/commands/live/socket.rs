//! UDP addresses and keys, as options.

use std::net::SocketAddr;
use std::path::PathBuf;

use anyhow::{Context, Result};
use polyadic_transport::{Key, net};

use crate::outcome::Named;

/// An address whose name is still to be looked up.
#[derive(Debug, Clone)]
pub(super) struct HostAndPort(String, u16);

pub(super) fn host_and_port(text: &str) -> Result<HostAndPort, &'static str> {
    let parse = |(host, port): (&str, &str)| {
        let is_sound = !host.is_empty() && (!host.contains(':') || host.starts_with('['));
        Some(HostAndPort(host.into(), port.parse().ok().filter(|_| is_sound)?))
    };
    let address = text.rsplit_once(':').and_then(parse);
    address.ok_or("expected a host and a port, such as 192.168.1.20:5004, [::1]:5004 or viewer.local:5004")
}

impl HostAndPort {
    pub(super) fn resolve(&self) -> Result<SocketAddr> {
        net::resolve(&self.0, self.1).with_context(|| format!("cannot look up {}:{}", self.0, self.1))
    }
}

#[derive(Debug, clap::Args)]
pub(super) struct KeyArgs {
    /// Encrypt and authenticate the link with this key from `polyadic keygen`. Both ends need it
    #[arg(long, value_name = "FILE")]
    key_file: Option<PathBuf>,
}

impl KeyArgs {
    pub(super) fn read(&self) -> Result<Option<Key>> {
        self.key_file.as_ref().map(|path| net::read_key(path).reading(path)).transpose()
    }
}

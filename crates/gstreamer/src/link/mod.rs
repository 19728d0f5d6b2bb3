//! The two ends of the live link.

mod playout;
mod reception;
pub(crate) mod sink;
pub(crate) mod source;
mod transmission;

use std::net::SocketAddr;

use gst::ResourceError;
use polyadic_transport::{Key, net};

const DEFAULT_HOST: &str = "127.0.0.1";
/// RTP's usual port.
const DEFAULT_PORT: u32 = 5004;

fn resolve(host: Option<&str>, port: u32) -> Result<SocketAddr, gst::ErrorMessage> {
    let host = host.unwrap_or(DEFAULT_HOST);
    net::resolve(host, port as u16)
        .map_err(|error| gst::error_msg!(ResourceError::NotFound, ("cannot look up {host}: {error}")))
}

fn read_key(path: Option<&str>) -> Result<Option<Key>, gst::ErrorMessage> {
    let read = |path| {
        net::read_key(path)
            .map_err(|error| gst::error_msg!(ResourceError::OpenRead, ("cannot read {path}: {error}")))
    };
    path.map(read).transpose()
}

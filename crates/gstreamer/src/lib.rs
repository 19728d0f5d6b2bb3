//! polyadic's GStreamer plugin. `docs/gstreamer.md` is its manual.
//!
//! A program that links it in calls [`plugin_register_static`] after `gst::init`.

#[macro_use]
mod class;

mod caps;
mod coding;
mod decoder;
mod encoder;
mod link;
mod parser;
mod report;
mod video;

use gst::glib;
use gst::prelude::*;

fn plugin_init(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    report::forward_library_logs();
    let elements = [
        ("polyadicenc", gst::Rank::PRIMARY, encoder::Element::static_type()),
        ("polyadicparse", gst::Rank::PRIMARY, parser::Element::static_type()),
        ("polyadicdec", gst::Rank::PRIMARY, decoder::Element::static_type()),
        ("polyadicsink", gst::Rank::NONE, link::sink::Element::static_type()),
        ("polyadicsrc", gst::Rank::NONE, link::source::Element::static_type()),
    ];
    for (name, rank, element) in elements {
        gst::Element::register(Some(plugin), name, rank, element)?;
    }
    caps::register_type_finder(plugin)
}

gst::plugin_define!(
    polyadic,
    env!("CARGO_PKG_DESCRIPTION"),
    plugin_init,
    env!("CARGO_PKG_VERSION"),
    // GStreamer loads only licences that it knows by name, and this is one of our two.
    "MIT/X11",
    env!("CARGO_PKG_NAME"),
    "polyadic",
    "Unknown package origin"
);

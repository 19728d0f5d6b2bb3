//! Tests of the readers and writers through the public API.

#![allow(clippy::unwrap_used)]

mod archive;
mod camera;
mod conformance;
mod damage;
mod float;
mod metadata;
mod mock;
mod resuming;
mod seeking;
mod support;
mod tiff;
mod views;
mod y4m;

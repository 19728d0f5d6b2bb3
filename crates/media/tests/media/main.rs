//! Tests of the readers and writers through the public API.

#![allow(clippy::unwrap_used)]

mod conformance;
mod damage;
mod float;
mod metadata;
mod seeking;
mod support;
mod tiff;
mod views;
mod y4m;

//! The payload of a version 2 block: each channel of its pixels is predicted and split into byte
//! planes, and all other bytes are a stream of their own.
//!
//! Read `sample`, `prediction` and `planes` (the transforms), `stream` (the codecs) and `trial` (which
//! of them), then `raster`, `pixel_bytes` and `payload`.

mod payload;
mod pixel_bytes;
mod planes;
mod prediction;
mod raster;
mod sample;
mod stream;
mod trial;

pub(super) use payload::{encode, expand};
pub(super) use raster::{Raster, Span};
pub(super) use trial::Settings;

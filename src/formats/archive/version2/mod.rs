//! The payload of a version 2 block. Each channel of its pixels is predicted and split into byte
//! planes, and all other bytes are a stream of their own.

mod payload;
mod planes;
mod prediction;
mod raster;
mod sample;
mod stream;
mod trial;

pub(super) use payload::{decode, encode};
pub(super) use raster::{Raster, Span};
pub(super) use trial::Choices;

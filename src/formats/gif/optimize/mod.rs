//! Makes new frames for an animation, so that a browser shows the same pictures from fewer bytes.
//!
//! A first pass, the *survey*, finds what each frame has to draw and chooses the global palette. Any
//! number of second passes can then write the file, exactly or with some loss.

mod block_writer;
mod changes;
mod disposal_plan;
mod exact;
mod global_palette;
mod lossy;
mod mapping;
mod patch;
mod screens;
mod survey;

pub(super) use lossy::AllowedLoss;
pub(super) use survey::{FrameSurvey, Pass, Surveyed, survey};

//! Gives everything its place in the new file, and writes it there.
//!
//! There are two layouts: one for a cloud-optimized GeoTIFF whose tiles must keep their order, and
//! the plain one for every other file.

mod cloud_optimized;
mod collect;
mod common;
mod placement;
mod plain;
mod sealing;
pub(crate) mod space;

pub(super) use collect::{Attempt, Recoded};
pub(super) use common::{FinishedFile, Layout, Written};
pub(super) use sealing::NoWayBack;

use super::choose::plan::Goal;
use super::choose::trial::Stack;
use crate::formats::tiff::structure::Flavor;
use crate::model::error::Result;
use crate::runtime::sink::Sink;

/// Writes the new file. A classic TIFF turns into a BigTIFF only if it would take more than
/// `classic_limit` bytes.
pub(super) fn write<'a>(
    layout: &Layout<'a>,
    stacks: &[Stack<'a>],
    classic_limit: u64,
    sink: &mut Sink,
) -> Result<Written<'a>> {
    let flavor = layout.tiff.flavor;
    if flavor.big {
        return write_as(flavor, layout, stacks, sink);
    }
    let may_fit = layout.goal == Goal::Compress || layout.decoded_bytes() <= classic_limit;
    if may_fit {
        let written = write_as(flavor, layout, stacks, sink)?;
        if sink.len() <= classic_limit || written.file.is_none() {
            return Ok(written);
        }
        sink.truncate(0)?;
    }
    write_as(Flavor { big: true, ..flavor }, layout, stacks, sink)
}

fn write_as<'a>(
    flavor: Flavor,
    layout: &Layout<'a>,
    stacks: &[Stack<'a>],
    sink: &mut Sink,
) -> Result<Written<'a>> {
    match &layout.survey.cog {
        Some(cog) if cog.needs_arranging() => {
            cloud_optimized::write(cog, flavor, layout, stacks, sink)
        }
        _ => plain::write(flavor, layout, stacks, sink),
    }
}

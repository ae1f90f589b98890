//! Decides which images are re-encoded, and with which compression, predictor and strips.
//! Nothing is written at this stage.
//!
//! Images of one shape that are stored in the same way are a *family*, and share one `Plan`. All
//! the families of one shape are a *stack*, and share one compression and predictor.

pub(super) mod obstacles;
pub(crate) mod plan;
pub(crate) mod reader_limits;
pub(crate) mod reader_rules;
pub(crate) mod survey;
pub(super) mod trial;

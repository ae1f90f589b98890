//! What the command, the Python package and the page share, so that they cannot drift apart. It is
//! no stable API.
//!
//! Read `names` (of values, such as a codec's), `readers` (a list of them), `rules` (which
//! options go together), `options` (options by their names), then `record` (a report as JSON).

mod names;
mod options;
mod readers;
mod record;
mod rules;

pub use names::Named;
pub use options::{MinSaving, Value, flag, set, spelled};
pub use readers::parse_readers;
pub use record::{failed, hex, record};
pub use rules::{Misuse, Task, archive, check, is_named_as_archive};

pub use crate::model::wording::{agreeing, counted, listed};

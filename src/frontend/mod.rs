//! What the command and the bindings share, so that they cannot drift apart. It is no stable API.

mod names;
mod options;
mod readers;
mod record;
mod rules;
mod task;
mod treatment;

pub use names::Named;
pub use options::{MinSaving, Value, flag, set, spelled};
pub use readers::{Reader, parse_readers};
pub use record::{failed, finding_record, hex, record};
pub use rules::{Misuse, Task, archive, check, is_named_as_archive};
pub use treatment::{Fate, Loss, Made, Step, Treatment, treat};

pub use crate::model::wording::{agreeing, counted, listed};
pub use crate::ops::first_samples;

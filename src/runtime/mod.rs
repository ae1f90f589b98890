//! What every format runs on. It knows nothing of any of them.
//!
//! Bytes come from a `source` and go to a `sink`, at any offset. The `pipeline` runs jobs on all cores.
//! The other files keep memory in bounds, or make global state safe to fork.

pub(crate) mod fields;
pub(crate) mod limits;
pub(crate) mod memory;
pub(crate) mod per_process;
pub(crate) mod pipeline;
pub(crate) mod pool;
pub(crate) mod sink;
pub(crate) mod source;
pub(crate) mod sparse;

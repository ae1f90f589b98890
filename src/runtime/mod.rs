//! What every format runs on. It knows nothing of any of them.
//!
//! Read `source` and `sink` (bytes at offsets) and `spool`, then `memory`, `sparse`, `pool` (buffers) and `pipeline` (jobs on all
//! cores). `limits` has what is refused, `cpu` chooses the vector kernels, and `per_process` makes
//! global state safe to fork. `fields` reads and writes numbers.

pub(crate) mod cpu;
pub(crate) mod fields;
pub(crate) mod limits;
pub(crate) mod memory;
pub(crate) mod per_process;
pub(crate) mod pipeline;
pub(crate) mod pool;
pub(crate) mod sink;
pub(crate) mod source;
pub(crate) mod sparse;
pub(crate) mod spool;

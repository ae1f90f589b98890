//! An encoder's memory, and whoever runs the tasks of one stream.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::dictionary::{Dictionary, Spare};
use super::forgetful::{Forgetful, LANES};
use crate::dialect::Dialect;

/// An encoder's reusable memory.
#[derive(Debug)]
pub struct Tables {
    pub(super) fresh: Box<Dictionary>,
    pub(super) spare: Spare,
    pub(super) codes: Vec<u16>,
    /// Made when the first noisy block comes.
    pub(super) forgetful: Option<Box<Forgetful>>,
    pub(super) lane_bytes: [Vec<u8>; LANES],
    /// The output for an input that `encode_each` encodes alone.
    pub(super) lone_bytes: Vec<u8>,
}

impl Default for Tables {
    fn default() -> Self {
        Self {
            fresh: Dictionary::new(),
            spare: Spare::default(),
            codes: Vec::new(),
            forgetful: None,
            lane_bytes: Default::default(),
            lone_bytes: Vec::new(),
        }
    }
}

#[cfg(all(test, feature = "std"))]
impl Tables {
    pub(crate) fn has_used_lanes(&self) -> bool {
        self.forgetful.is_some()
    }
}

/// Runs the independent tasks of one stream, perhaps side by side.
pub trait Workers {
    /// An empty vector for a task's output. Its memory may have served before.
    type Bytes: AsMut<Vec<u8>> + Default + Send;

    /// The results of `task` for `0..count`, in order.
    fn run<T: Send>(
        &mut self,
        count: usize,
        task: impl Fn(&mut Tables, usize) -> T + Sync,
    ) -> Vec<T>;

    /// Runs a task that has no others beside it.
    fn run_one<T>(&mut self, task: impl FnOnce(&mut Tables) -> T) -> T;

    /// Is told that a further `share` of the work at the highest effort is done. Returning `None`
    /// cancels the rest of that work.
    fn advance(&mut self, _share: f64) -> Option<()> {
        Some(())
    }
}

impl Workers for Tables {
    type Bytes = Vec<u8>;

    fn run<T: Send>(
        &mut self,
        count: usize,
        task: impl Fn(&mut Tables, usize) -> T + Sync,
    ) -> Vec<T> {
        (0..count).map(|index| task(self, index)).collect()
    }

    fn run_one<T>(&mut self, task: impl FnOnce(&mut Tables) -> T) -> T {
        task(self)
    }
}

/// The codes that `input` takes at the fastest effort. The count stops once it is above `most`.
pub fn count_codes(tables: &mut Tables, dialect: Dialect, input: &[u8], most: usize) -> usize {
    let mut position = 0;
    let mut codes = 0;
    while position < input.len() && codes <= most {
        tables.fresh.clear();
        position = tables.fresh.grow(
            input,
            position,
            dialect.cycle_codes().min((most - codes).saturating_add(1)),
        );
        codes += tables.fresh.len();
    }
    codes
}

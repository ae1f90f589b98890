//! An encoder's memory, and whoever runs the tasks of one stream.

use super::dictionary::{Dictionary, Spare};
use super::forgetful::{Forgetful, LANES};
use crate::lzw::dialect::Dialect;

/// An encoder's reusable memory.
pub(crate) struct Tables {
    pub(super) fresh: Box<Dictionary>,
    pub(super) spare: Spare,
    pub(super) codes: Vec<u16>,
    /// Made when the first noisy block comes.
    pub(super) forgetful: Option<Box<Forgetful>>,
    pub(super) lane_bytes: [Vec<u8>; LANES],
    /// For a stream among many that has no lane.
    pub(super) lone_bytes: Vec<u8>,
}

impl Default for Tables {
    fn default() -> Self {
        Self {
            fresh: Dictionary::new(),
            spare: Spare::new(Dictionary::new),
            codes: Vec::new(),
            forgetful: None,
            lane_bytes: Default::default(),
            lone_bytes: Vec::new(),
        }
    }
}

#[cfg(test)]
impl Tables {
    pub fn has_used_lanes(&self) -> bool {
        self.forgetful.is_some()
    }
}

/// Runs the independent tasks of one stream, perhaps side by side.
pub(crate) trait Workers {
    /// An empty vector for a task's output. Its memory may have served before.
    type Bytes: AsMut<Vec<u8>> + Default + Send;

    /// The results of `task` for `0..count`, in order.
    fn run<T: Send>(
        &mut self,
        count: usize,
        task: impl Fn(&mut Tables, usize) -> T + Sync,
    ) -> Vec<T>;

    /// Hears that a further `share` of a slow stream is done. `None` ends the search for a better one.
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
}

/// The codes that `input` takes at the fastest effort. The count stops once it is above `most`.
pub(crate) fn count_codes(
    tables: &mut Tables,
    dialect: Dialect,
    input: &[u8],
    most: usize,
) -> usize {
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

//! Hands out room in the output, and remembers where the input's bytes went.

use crate::runtime::source::Extent;

/// Hands out the output's bytes from front to back, around those that are *pinned*: bytes of the
/// input that have to keep their offsets.
#[derive(Clone, Copy)]
pub(crate) struct Space<'a> {
    pub next: u64,
    /// The bytes that stay empty, because what came next did not fit before a pinned byte.
    skipped: u64,
    /// The pinned extents that still lie ahead, by rising offset.
    pinned: &'a [Extent],
}

impl<'a> Space<'a> {
    pub fn new(next: u64, pinned: &'a [Extent]) -> Self {
        Self { next, skipped: 0, pinned }
    }

    /// The bytes that stay empty for the sake of pinned ones, if nothing more is taken.
    pub fn left_empty(&self) -> u64 {
        let to_last_pin = self.pinned.last().map_or(0, |last| last.end().saturating_sub(self.next));
        self.skipped + to_last_pin.saturating_sub(self.pinned.iter().map(|pin| pin.len).sum())
    }

    /// Room for `len` bytes, at a multiple of `alignment`.
    pub fn take(&mut self, len: u64, alignment: u64) -> u64 {
        let mut offset = self.next.next_multiple_of(alignment);
        while let [pin, later @ ..] = self.pinned
            && pin.offset < offset + len
        {
            self.skipped += pin.offset.saturating_sub(offset);
            offset = offset.max(pin.end().next_multiple_of(alignment));
            self.pinned = later;
        }
        self.next = offset + len;
        offset
    }
}

/// Some extents of the input, and the offset in the output that each was given.
#[derive(Default)]
pub(crate) struct Relocation<'a> {
    extents: &'a [Extent],
    targets: Vec<u64>,
}

impl<'a> Relocation<'a> {
    /// Finds room for sorted, disjoint `extents`.
    pub fn new(extents: &'a [Extent], space: &mut Space, alignment: u64) -> Self {
        let targets = extents.iter().map(|extent| space.take(extent.len, alignment)).collect();
        Self { extents, targets }
    }

    /// Each extent, with its new offset.
    pub fn copies(&self) -> impl Iterator<Item = (Extent, u64)> {
        self.extents.iter().copied().zip(self.targets.iter().copied())
    }

    pub fn moved(&self, extent: Extent) -> Extent {
        Extent::new(self.target(extent.offset), extent.len)
    }

    /// The new offset of an old one; 0 if it is not in the set.
    pub fn target(&self, offset: u64) -> u64 {
        let index = self.extents.partition_point(|extent| extent.end() <= offset);
        self.extents
            .get(index)
            .and_then(|extent| Some(self.targets[index] + offset.checked_sub(extent.offset)?))
            .unwrap_or(0)
    }
}

#[test]
fn space_goes_around_pinned_bytes() {
    let pinned = [Extent::new(20, 5), Extent::new(40, 1)];
    let mut space = Space::new(8, &pinned);
    assert_eq!([space.take(12, 1), space.take(3, 2), space.take(12, 1)], [8, 26, 41]);
}

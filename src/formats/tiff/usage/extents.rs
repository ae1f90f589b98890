//! Sets of bytes in the input, and room for them in the output.

use crate::error::Result;
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, Source};

/// A set of bytes. Extents that touch or overlap merge, so shared data stays shared and
/// contiguous data stays contiguous.
#[derive(Clone, Default)]
pub(crate) struct Extents {
    extents: Vec<Extent>,
    merged_len: usize,
}

impl Extents {
    pub fn add(&mut self, extent: Extent) {
        if extent.len > 0 && !self.extents.last_mut().is_some_and(|last| absorb(last, extent)) {
            self.extents.push(extent);
            if self.extents.len() > 2 * self.merged_len + 1024 {
                self.merge();
            }
        }
    }

    fn merge(&mut self) {
        self.extents.sort_unstable();
        self.extents.dedup_by(|later, earlier| absorb(earlier, *later));
        self.merged_len = self.extents.len();
    }

    pub fn into_sorted(mut self) -> Vec<Extent> {
        self.merge();
        self.extents.shrink_to_fit();
        self.extents
    }
}

impl Extend<Extent> for Extents {
    fn extend<I: IntoIterator<Item = Extent>>(&mut self, extents: I) {
        extents.into_iter().for_each(|extent| self.add(extent));
    }
}

impl FromIterator<Extent> for Extents {
    fn from_iter<I: IntoIterator<Item = Extent>>(extents: I) -> Self {
        let mut set = Self::default();
        set.extend(extents);
        set
    }
}

/// Tag values, which must start at even offsets. Those at even and at odd offsets merge apart, so
/// that a merged extent at an even offset has all of its values at even offsets.
#[derive(Clone, Default)]
pub(crate) struct Values([Extents; 2]);

impl Values {
    pub fn add(&mut self, extent: Extent) {
        self.0[extent.offset as usize % 2].add(extent);
    }

    /// The extents that start at even offsets, and those that start at odd ones.
    pub fn into_sorted(self) -> [Vec<Extent>; 2] {
        self.0.map(Extents::into_sorted)
    }
}

fn absorb(earlier: &mut Extent, later: Extent) -> bool {
    let touches = (earlier.offset..=earlier.end()).contains(&later.offset);
    if touches {
        *earlier = Extent::between(earlier.offset, earlier.end().max(later.end()));
    }
    touches
}

/// Hands out the output's bytes from front to back, around those that are pinned.
#[derive(Clone, Copy)]
pub(crate) struct Space<'a> {
    pub next: u64,
    /// Sorted; only those not yet passed.
    pinned: &'a [Extent],
}

impl<'a> Space<'a> {
    pub fn new(next: u64, pinned: &'a [Extent]) -> Self {
        Self { next, pinned }
    }

    /// Room for `len` bytes, at a multiple of `alignment`.
    pub fn take(&mut self, len: u64, alignment: u64) -> u64 {
        let mut offset = self.next.next_multiple_of(alignment);
        while let [pin, later @ ..] = self.pinned
            && pin.offset < offset + len
        {
            (offset, self.pinned) = (offset.max(pin.end().next_multiple_of(alignment)), later);
        }
        self.next = offset + len;
        offset
    }
}

/// Where the bytes of a set went.
#[derive(Default)]
pub(crate) struct Relocation<'a> {
    extents: &'a [Extent],
    targets: Vec<u64>,
}

impl<'a> Relocation<'a> {
    /// Copies sorted, disjoint `extents` to the output.
    pub fn copy(
        source: Source,
        extents: &'a [Extent],
        space: &mut Space,
        alignment: u64,
        sink: &mut Sink,
    ) -> Result<Self> {
        let mut targets = Vec::with_capacity(extents.len());
        for &extent in extents {
            let target = space.take(extent.len, alignment);
            sink.copy(source, extent, target)?;
            targets.push(target);
        }
        Ok(Self { extents, targets })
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

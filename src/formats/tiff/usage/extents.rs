//! Sets of bytes in the input.

use crate::runtime::source::Extent;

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
            if self.extents.len() > self.merged_len + self.merged_len / 4 + 1024 {
                self.merge();
            }
        }
    }

    fn merge(&mut self) {
        // Extents mostly come in order, so those that were merged before seldom have to move.
        let (old, new) = self.extents.split_at(self.merged_len);
        let lowest = new.iter().min();
        let settled = old.partition_point(|extent| lowest.is_none_or(|lowest| extent < lowest));
        self.extents[settled..].sort_unstable();
        self.extents.dedup_by(|later, earlier| absorb(earlier, *later));
        self.merged_len = self.extents.len();
    }

    pub fn sorted(&mut self) -> &[Extent] {
        self.merge();
        &self.extents
    }

    /// The other bytes of a file of this length, by rising offset.
    pub fn gaps(&mut self, len: u64) -> Vec<Extent> {
        let extents = self.sorted();
        let starts = [0].into_iter().chain(extents.iter().map(|extent| extent.end()));
        let ends = extents.iter().map(|extent| extent.offset.min(len)).chain([len]);
        let gaps = starts.zip(ends).map(|(start, end)| Extent::between(start, end));
        gaps.filter(|gap| gap.len > 0).collect()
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

/// The values of tags, in four groups that are merged separately. Values at odd offsets stay apart from
/// the others, because they have to move to even ones. Long values stay apart from short ones, because
/// only the short ones are sure to be put near the directories.
#[derive(Clone, Default)]
pub(crate) struct Values([Extents; 4]);

impl Values {
    /// The groups before this one hold the short values.
    pub const FIRST_LONG_GROUP: usize = 2;

    pub fn group_of(value: Extent) -> usize {
        // Every value that is needed to show the pixels is shorter, except a palette of over 9 bits.
        let is_long = value.len > 4096;
        let first_group = if is_long { Self::FIRST_LONG_GROUP } else { 0 };
        first_group + value.offset as usize % 2
    }

    pub fn add(&mut self, value: Extent) {
        self.0[Self::group_of(value)].add(value);
    }

    pub fn into_sorted(self) -> [Vec<Extent>; 4] {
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

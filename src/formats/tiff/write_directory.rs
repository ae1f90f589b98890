//! A new directory, from its entries.

use super::structure::{Directory, Flavor};
use super::tags::{self, kind};
use crate::model::error::{Result, fail};
use crate::runtime::source::Extent;
use crate::runtime::sparse::Sparse;

/// The value of an entry to be written.
pub(crate) enum Value {
    /// Already in the output, at this offset.
    At(u64),
    /// Short enough to stand in the entry, and filled up with zeros.
    Inline([u8; 8]),
    Bytes(Sparse<u8>),
}

impl From<Vec<u8>> for Value {
    fn from(bytes: Vec<u8>) -> Self {
        Self::Bytes(bytes.into())
    }
}

pub(crate) struct NewEntry {
    pub tag: u16,
    pub kind: u16,
    pub count: u64,
    pub value: Value,
}

impl NewEntry {
    pub fn integers(
        flavor: Flavor,
        tag: u16,
        kind: u16,
        values: impl IntoIterator<Item = u64>,
    ) -> Self {
        let size = kind::size(kind).unwrap_or(1);
        let mut values = values.into_iter().peekable();
        let first = values.next();
        if let Some(only) = first
            && values.peek().is_none()
            && size <= flavor.word()
        {
            return Self { tag, kind, count: 1, value: Value::Inline(flavor.bytes(only, size)) };
        }
        let mut bytes = Sparse::default();
        for value in first.into_iter().chain(values) {
            match value {
                0 => bytes.add_zeros(size),
                _ => bytes.add(|held| flavor.put(value, size, held)),
            }
        }
        Self { tag, kind, count: (bytes.len() / size) as u64, value: Value::Bytes(bytes) }
    }

    /// An entry of the narrowest type that holds the values.
    pub fn narrow(flavor: Flavor, tag: u16, values: impl Iterator<Item = u64> + Clone) -> Self {
        let kind = match values.clone().max().unwrap_or(0) {
            0..=0xFFFF => kind::SHORT,
            0x1_0000..=0xFFFF_FFFF => kind::LONG,
            _ => kind::LONG8,
        };
        Self::integers(flavor, tag, kind, values)
    }

    /// The counts of strips are never written as SHORT. Two of those would stand in the entry itself,
    /// which crashes ImageJ.
    pub fn byte_counts(
        flavor: Flavor,
        tag: u16,
        counts: impl Iterator<Item = u64> + Clone,
    ) -> Self {
        if tag == tags::TILE_BYTE_COUNTS {
            return Self::narrow(flavor, tag, counts);
        }
        let is_huge = counts.clone().any(|count| count > u32::MAX.into());
        Self::integers(flavor, tag, if is_huge { kind::LONG8 } else { kind::LONG }, counts)
    }

    /// The type does not depend on the values, so that a directory's size is known before its offsets are.
    pub fn offsets(flavor: Flavor, tag: u16, values: impl IntoIterator<Item = u64>) -> Self {
        Self::integers(flavor, tag, if flavor.big { kind::LONG8 } else { kind::LONG }, values)
    }
}

/// The offsets and byte counts of a page's new `chunks`.
pub(crate) fn chunk_tables(
    flavor: Flavor,
    directory: &Directory,
    chunks: impl Iterator<Item = Extent> + Clone,
) -> Vec<NewEntry> {
    let mut entries = Vec::with_capacity(32);
    for (offsets, counts) in tags::CHUNK_TABLES {
        if directory.get(offsets).is_some() {
            entries.push(NewEntry::offsets(
                flavor,
                offsets,
                chunks.clone().map(|chunk| chunk.offset),
            ));
        }
        if directory.get(offsets).or(directory.get(counts)).is_some() {
            let lens = chunks.clone().map(|chunk| chunk.len);
            entries.push(NewEntry::byte_counts(flavor, counts, lens));
        }
    }
    entries
}

/// A directory, and the values that do not fit in it, which must be put at `values_at`.
pub(crate) fn encode(
    flavor: Flavor,
    mut entries: Vec<NewEntry>,
    next: u64,
    values_at: u64,
) -> Result<(Vec<u8>, Sparse<u8>)> {
    if entries.len() > 0xFFFF {
        fail!(LimitExceeded, "a directory would have more than 65535 entries");
    }
    entries.sort_by_key(|entry| entry.tag);
    let mut table = Vec::with_capacity((entries.len() + 2) * flavor.entry_len());
    let mut values = Sparse::default();
    flavor.put(entries.len() as u64, flavor.counter(), &mut table);
    for NewEntry { tag, kind, count, value } in entries {
        flavor.put(tag.into(), 2, &mut table);
        flavor.put(kind.into(), 2, &mut table);
        flavor.put(count, flavor.word(), &mut table);
        match value {
            Value::At(offset) => flavor.put(offset, flavor.word(), &mut table),
            Value::Inline(field) => table.extend_from_slice(&field[..flavor.word()]),
            Value::Bytes(bytes) if bytes.len() <= flavor.word() => {
                table.extend(bytes.iter().chain([0; 8]).take(flavor.word()));
            }
            Value::Bytes(bytes) => {
                flavor.put(values_at + values.len() as u64, flavor.word(), &mut table);
                values.append(&bytes);
                values.add_zeros(bytes.len() % 2);
            }
        }
    }
    flavor.put(next, flavor.word(), &mut table);
    Ok((table, values))
}

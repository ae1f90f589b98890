//! One directory (IFD), read as raw entries.

use std::borrow::Cow;

use super::flavor::Flavor;
use crate::formats::tiff::tags::{self, kind};
use crate::model::error::Result;
use crate::model::finding::FindingCode;
use crate::runtime::source::{Extent, Source};
use crate::runtime::sparse::Sparse;

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub tag: u16,
    pub kind: u16,
    pub count: u64,
    /// The value if it fits, as it stands in the file.
    pub field: [u8; 8],
    /// Where the value is, if it does not fit. An entry of an unknown type has none.
    pub extent: Option<Extent>,
    /// Where the entry itself is.
    pub offset: u64,
}

impl Entry {
    #[inline]
    pub fn parse(flavor: Flavor, bytes: &[u8], offset: u64) -> Self {
        let (count, value) = bytes[4..].split_at(flavor.word());
        let kind = flavor.number(&bytes[2..4]) as u16;
        let count = flavor.number(count);
        let len = count.saturating_mul(kind::size(kind).unwrap_or(0) as u64);
        let extent = (len > value.len() as u64).then(|| Extent::new(flavor.number(value), len));
        let field = match *value {
            [a, b, c, d] => [a, b, c, d, 0, 0, 0, 0],
            _ => value.try_into().unwrap_or_default(),
        };
        Self { tag: flavor.number(&bytes[..2]) as u16, kind, count, field, extent, offset }
    }

    fn passes_end_of(&self, source: Source) -> bool {
        self.extent.is_some_and(|value| value.end() > source.len())
    }

    /// Whether zeros or noise stand in its place: no writer uses such a type.
    pub fn is_junk(&self) -> bool {
        self.kind == 0 || self.kind > 255
    }

    pub fn points_to_directories(&self) -> bool {
        // A tag that describes the pixels is a number, whatever type it claims to have.
        let describes_pixels =
            matches!(self.tag, tags::WIDTH..=tags::YCBCR_SUBSAMPLING | tags::IMAGE_DEPTH);
        matches!(self.kind, kind::IFD | kind::IFD8) && !describes_pixels
            || tags::is_pointer(self.tag) && kind::is_integer(self.kind)
    }
}

pub(crate) struct Directory<'a> {
    pub source: Source<'a>,
    pub flavor: Flavor,
    /// The bytes from the directory's start on. Its values often follow it, and then need no read.
    nearby: Vec<u8>,
    pub extent: Extent,
    /// In the file's order.
    pub entries: Vec<Entry>,
    /// Entries whose value is not in the file. Readers skip them.
    pub broken: Vec<Entry>,
    /// Whether a table of chunks had a count far too high, and is taken to be as long as its partner.
    pub has_trimmed_table: bool,
    pub next: u64,
}

impl<'a> Directory<'a> {
    /// Most directories fit, and then take one read.
    pub(super) const FIRST_READ: u64 = 512;

    /// `None` if no whole directory is at `offset`.
    pub fn read(source: Source<'a>, flavor: Flavor, offset: u64) -> Result<Option<Self>> {
        Self::starting_with(
            source.read(Extent::new(offset, Self::FIRST_READ))?,
            source,
            flavor,
            offset,
        )
    }

    /// As `read`, given the `FIRST_READ` bytes at `offset`.
    pub(super) fn starting_with(
        mut bytes: Vec<u8>,
        source: Source<'a>,
        flavor: Flavor,
        offset: u64,
    ) -> Result<Option<Self>> {
        let count = bytes.get(..flavor.counter()).map(|count| flavor.number(count));
        let Some(count) = count.filter(|&count| count <= 0xFFFF && offset >= flavor.header_len())
        else {
            return Ok(None);
        };
        let table_end = flavor.counter() + count as usize * flavor.entry_len();
        let extent = Extent::new(offset, (table_end + flavor.word()) as u64);
        if extent.len > bytes.len() as u64 {
            bytes = source.read(extent)?;
        }
        let Some(table) = bytes.get(flavor.counter()..table_end) else { return Ok(None) };
        let offsets = (offset + flavor.counter() as u64..).step_by(flavor.entry_len());
        let mut entries: Vec<_> = table
            .chunks_exact(flavor.entry_len())
            .zip(offsets)
            .map(|(bytes, at)| Entry::parse(flavor, bytes, at))
            .collect();
        let has_trimmed_table = entries.iter().any(|entry| entry.passes_end_of(source))
            && trim_table(&mut entries, source);
        let broken = entries.extract_if(.., |entry| entry.passes_end_of(source)).collect();
        let next = bytes.get(table_end..extent.len as usize).map_or(0, |next| flavor.number(next));
        Ok(Some(Self {
            source,
            flavor,
            nearby: bytes,
            extent: source.clamp(extent),
            entries,
            broken,
            has_trimmed_table,
            next,
        }))
    }

    /// The count, the entries and the pointer to the next directory, as they stand in the file.
    pub fn own_bytes(&self) -> &[u8] {
        &self.nearby[..self.extent.len as usize]
    }

    /// Whether zeros stand in its place. A directory that is only empty has data soon after it.
    pub fn is_zeroed(&self) -> bool {
        self.nearby.get(..32).is_some_and(|start| start.iter().all(|&byte| byte == 0))
    }

    /// Whether its last entry was overwritten, and so the pointer to the next directory too.
    pub fn has_lost_its_end(&self) -> bool {
        self.next == 0 && self.entries.last().is_some_and(|last| last.tag == 0 && last.kind == 0)
    }

    /// Of repeated tags the first counts, as in libtiff.
    pub fn get(&self, tag: u16) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.tag == tag)
    }

    /// At most the first `most` values of an entry, as they stand in the file.
    pub fn bytes<'e>(&'e self, entry: &'e Entry, most: u64) -> Result<Cow<'e, [u8]>> {
        let len = entry.count.min(most) * kind::size(entry.kind).unwrap_or(0) as u64;
        let Some(extent) = entry.extent else { return Ok(entry.field[..len as usize].into()) };
        let wanted = Extent::new(extent.offset, len);
        if Extent::new(self.extent.offset, self.nearby.len() as u64).contains(wanted) {
            Ok(self.nearby[(wanted.offset - self.extent.offset) as usize..][..len as usize].into())
        } else {
            self.source.read(wanted).map(Cow::Owned)
        }
    }

    /// At most the first `most` values of an entry; none if they are not integers.
    pub fn integers_of(&self, entry: &Entry, most: u64) -> Result<Vec<u64>> {
        let size = match kind::size(entry.kind) {
            Some(size) if kind::is_integer(entry.kind) => size,
            _ => return Ok(Vec::new()),
        };
        Ok(self
            .bytes(entry, most)?
            .chunks_exact(size)
            .map(|bytes| self.flavor.number(bytes))
            .collect())
    }

    /// As `integers_of`, for a table that may be huge and mostly zeros.
    pub fn table(&self, entry: &Entry, most: u64) -> Result<Sparse<u64>> {
        const BLOCK: u64 = 16 << 10;
        let extent = match entry.extent {
            Some(extent) if entry.count > BLOCK => extent,
            _ => return self.integers_of(entry, most).map(Sparse::from),
        };
        let size = extent.len / entry.count;
        let mut table = Sparse::default();
        for part in Extent::new(extent.offset, entry.count.min(most) * size).parts(BLOCK * size) {
            let block = Entry { count: part.len / size, extent: Some(part), ..*entry };
            table.extend(self.integers_of(&block, BLOCK)?);
        }
        Ok(table)
    }

    pub fn integers(&self, tag: u16, most: u64) -> Result<Vec<u64>> {
        self.get(tag).map_or(Ok(Vec::new()), |entry| self.integers_of(entry, most))
    }

    /// A tag's first value.
    pub fn integer(&self, tag: u16) -> Result<Option<u64>> {
        match self.get(tag) {
            Some(entry) if entry.count > 0 && !kind::is_integer(entry.kind) => {
                Err(FindingCode::BadTag
                    .error(format!("tag {tag} has type {}, and must be an integer", entry.kind))
                    .at(entry.offset)
                    .into())
            }
            Some(entry) if entry.count > 0 => Ok(Some(self.flavor.number(&self.bytes(entry, 1)?))),
            _ => Ok(None),
        }
    }

    /// A tag's first value, for the many that are 16 bits wide.
    pub fn short(&self, tag: u16, default: u16) -> Result<u16> {
        Ok(self.integer(tag)?.map_or(default, |value| value.min(0xFFFF) as u16))
    }

    /// All of a tag's value, or nothing if the tag is missing.
    pub fn whole_value(&self, tag: u16) -> Result<Vec<u8>> {
        self.get(tag)
            .map_or(Ok(Vec::new()), |entry| self.bytes(entry, u64::MAX).map(Cow::into_owned))
    }

    /// tifffile writes the user's description and then its own, and reads no third.
    pub fn description_entries(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| entry.tag == tags::DESCRIPTION).take(2)
    }

    /// The descriptions are read whole, because what matters in one may come last.
    pub fn descriptions(&self) -> Result<Vec<Vec<u8>>> {
        self.description_entries()
            .map(|entry| self.bytes(entry, u64::MAX).map(Cow::into_owned))
            .collect()
    }

    /// The start of a text tag.
    pub fn text(&self, tag: u16, most: u64) -> Result<String> {
        let bytes = self.get(tag).map_or(Ok(Cow::default()), |entry| self.bytes(entry, most))?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}

/// libtiff reads only as much of a table of chunks as the image needs, so a count that is too high does
/// not stop it. Returns whether a table was cut to the length of its partner, and so is in the file.
fn trim_table(entries: &mut [Entry], source: Source) -> bool {
    for (tag, partner) in tags::CHUNK_TABLES.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]) {
        if let Some((index, entry)) = trimmed(entries, tag, partner, source)
            && !entry.passes_end_of(source)
        {
            entries[index] = entry;
            return true;
        }
    }
    false
}

/// The index of the entry for `tag` if its value passes the file's end, and that entry with the count
/// of its `partner`.
fn trimmed(entries: &[Entry], tag: u16, partner: u16, source: Source) -> Option<(usize, Entry)> {
    let index = entries.iter().position(|entry| entry.tag == tag && entry.passes_end_of(source))?;
    let count = entries.iter().find(|entry| entry.tag == partner && entry.count > 1)?.count;
    let len = count.checked_mul(kind::size(entries[index].kind)? as u64)?;
    let extent = Some(Extent::new(entries[index].extent?.offset, len));
    Some((index, Entry { count, extent, ..entries[index] }))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// In the file's main chain.
    Page,
    /// Below a SubIFDs tag.
    SubImage,
    /// EXIF, GPS and the like.
    Metadata,
}

/// A directory's place in the file's tree.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub offset: u64,
    /// The index of the page that it is, or that it belongs to.
    pub page: u32,
    pub role: Role,
    /// Whether the directories below it are being read. A pointer to it from there makes a loop.
    pub(super) open: bool,
}

//! TIFFs built by hand, with no help from the code under test.

use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug)]
pub struct Flavor {
    pub big_endian: bool,
    pub big: bool,
}

pub const CLASSIC: Flavor = Flavor { big_endian: false, big: false };

/// One directory, with its chunks and the directories below it.
#[derive(Clone, Default)]
pub struct Ifd {
    /// By tag: the field type and the values. A rational is two of them.
    pub tags: BTreeMap<u16, (u16, Vec<u64>)>,
    pub chunks: Vec<Vec<u8>>,
    pub children: Vec<(u16, Ifd)>,
}

impl Ifd {
    /// An uncompressed grey or RGB image in strips of `rows`.
    pub fn image(width: u64, height: u64, samples: u64, bits: u64, rows: u64, data: &[u8]) -> Self {
        let strip_bytes = data.len() / height as usize * rows as usize;
        Self { chunks: data.chunks(strip_bytes).map(Vec::from).collect(), ..Self::default() }
            .tag(256, 4, [width])
            .tag(257, 4, [height])
            .tag(258, 3, vec![bits; samples as usize])
            .short(259, 1)
            .short(262, if samples < 3 { 1 } else { 2 })
            .short(277, samples)
            .tag(278, 4, [rows])
    }

    pub fn tag(mut self, tag: u16, kind: u16, values: impl IntoIterator<Item = u64>) -> Self {
        self.tags.insert(tag, (kind, values.into_iter().collect()));
        self
    }

    pub fn short(self, tag: u16, value: u64) -> Self {
        self.tag(tag, 3, [value])
    }

    pub fn text(self, tag: u16, text: &str) -> Self {
        self.tag(tag, 2, text.bytes().chain([0]).map(u64::from))
    }
}

impl Flavor {
    pub fn number(self, value: u64, size: usize) -> Vec<u8> {
        if self.big_endian {
            value.to_be_bytes()[8 - size..].into()
        } else {
            value.to_le_bytes()[..size].into()
        }
    }

    fn word(self) -> usize {
        if self.big { 8 } else { 4 }
    }

    /// Each page's chunks come first, then its values, then its directory.
    pub fn file(self, pages: &[Ifd]) -> Vec<u8> {
        let mut file = if self.big_endian { b"MM" } else { b"II" }.to_vec();
        file.extend(
            if self.big { &[43, 8, 0][..] } else { &[42] }
                .iter()
                .flat_map(|&short| self.number(short, 2)),
        );
        file.resize(2 * self.word(), 0);
        for page in pages {
            let pointer = file.len() - self.word()..file.len();
            let offset = self.write(page, &mut file);
            file[pointer].copy_from_slice(&self.number(offset, self.word()));
        }
        file
    }

    fn write(self, ifd: &Ifd, file: &mut Vec<u8>) -> u64 {
        let (mut tags, offset_kind) = (ifd.tags.clone(), if self.big { 16 } else { 4 });
        let (offsets, counts) = if tags.contains_key(&322) { (324, 325) } else { (273, 279) };
        for chunk in &ifd.chunks {
            let offset = if chunk.is_empty() { 0 } else { file.len() as u64 };
            tags.entry(offsets).or_insert((offset_kind, Vec::new())).1.push(offset);
            tags.entry(counts).or_insert((4, Vec::new())).1.push(chunk.len() as u64);
            file.extend(chunk);
        }
        for (tag, child) in &ifd.children {
            let offset = self.write(child, file);
            tags.entry(*tag).or_insert((offset_kind, Vec::new())).1.push(offset);
        }
        // The caller's own tags win, and one without values is left out.
        tags.extend(ifd.tags.clone());
        tags.retain(|_, (_, values)| !values.is_empty());
        let mut table = self.number(tags.len() as u64, if self.big { 8 } else { 2 });
        for (tag, (kind, values)) in tags {
            let size = [0, 1, 1, 2, 4, 4, 1, 1, 2, 4, 4, 4, 8, 4, 0, 0, 8][usize::from(kind)];
            let mut bytes: Vec<u8> =
                values.iter().flat_map(|&value| self.number(value, size)).collect();
            file.resize(file.len().next_multiple_of(2), 0);
            if bytes.len() > self.word() {
                let offset = file.len() as u64;
                file.append(&mut bytes);
                bytes = self.number(offset, self.word());
            }
            bytes.resize(self.word(), 0);
            let count = values.len() as u64 / if kind == 5 { 2 } else { 1 };
            table.extend(
                [
                    self.number(tag.into(), 2),
                    self.number(kind.into(), 2),
                    self.number(count, self.word()),
                    bytes,
                ]
                .concat(),
            );
        }
        file.resize(file.len().next_multiple_of(2), 0);
        let offset = file.len() as u64;
        file.extend([table, vec![0; self.word()]].concat());
        offset
    }
}

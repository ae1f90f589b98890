//! TIFFs of random layout, built with no help from the code under test.

use crate::build::tiff::Flavor;
use crate::build::{noise, texture};

const COG_HEADER: &str = "GDAL_STRUCTURAL_METADATA_SIZE=000140 bytes\nLAYOUT=IFDS_BEFORE_DATA\n\
    BLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\nBLOCK_TRAILER=LAST_4_BYTES_REPEATED\n\
    KNOWN_INCOMPATIBLE_EDITION=NO\n ";

struct Dice(std::vec::IntoIter<u8>);

impl Dice {
    fn below(&mut self, end: usize) -> usize {
        self.0.by_ref().take(2).fold(0, |number, byte| number << 8 | usize::from(byte)) % end
    }

    fn one_in(&mut self, cases: usize) -> bool {
        self.below(cases) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|last| items.swap(last, self.below(last + 1)));
    }

    fn bytes(&mut self, most: usize) -> Vec<u8> {
        noise(1 + self.below(most), self.below(1 << 16) as u64)
    }
}

/// Bytes that stay together, wherever they are put.
#[derive(Clone, Default)]
struct Piece {
    bytes: Vec<u8>,
    pointers: Vec<Pointer>,
    is_chunk: bool,
}

/// The `width` bytes at `place` hold the offset of byte `within` of piece number `target`.
#[derive(Clone, Copy)]
struct Pointer {
    place: usize,
    width: usize,
    target: usize,
    within: usize,
}

#[derive(Clone)]
struct Entry {
    tag: u16,
    kind: u16,
    count: usize,
    field: Piece,
}

struct Builder {
    dice: Dice,
    flavor: Flavor,
    is_cog: bool,
    pieces: Vec<Piece>,
    /// An entry whose value later pages may share.
    artist: Option<Entry>,
}

pub fn random_tiff(seed: u64) -> Vec<u8> {
    let mut dice = Dice(noise(1 << 14, seed).into_iter());
    let flavor = Flavor { big_endian: dice.one_in(2), big: dice.one_in(3) };
    let is_cog = dice.one_in(6);
    let mut builder = Builder { dice, flavor, is_cog, pieces: Vec::new(), artist: None };
    let mut first = None;
    for _ in 0..=builder.dice.below(3) {
        first = Some(builder.page(first, true));
    }
    builder.file(first.unwrap())
}

impl Builder {
    fn word(&self) -> usize {
        if self.flavor.big { 8 } else { 4 }
    }

    fn add(&mut self, piece: Piece) -> usize {
        self.pieces.push(piece);
        self.pieces.len() - 1
    }

    /// A list of offsets, in which `None` is 0.
    fn offsets(&self, targets: &[Option<usize>], width: usize, within: usize) -> Piece {
        let pointer = |(index, target): (usize, &Option<usize>)| {
            Some(Pointer { place: index * width, width, target: (*target)?, within })
        };
        let pointers = targets.iter().enumerate().filter_map(pointer).collect();
        Piece { bytes: vec![0; targets.len() * width], pointers, is_chunk: false }
    }

    fn entry(&mut self, tag: u16, kind: u16, count: usize, mut field: Piece) -> Entry {
        if field.bytes.len() > self.word() {
            let value = self.add(field);
            field = self.offsets(&[Some(value)], self.word(), 0);
        }
        // Some writers leave the rest of a field as they found it.
        field.bytes.resize(self.word(), self.dice.pick(&[0, 0, 0, 0xCD]));
        Entry { tag, kind, count, field }
    }

    fn numbers(&mut self, tag: u16, values: &[usize]) -> Entry {
        let (kind, width) = self.dice.pick(&[(3, 2), (3, 2), (4, 4)]);
        let bytes = values.iter().flat_map(|&value| self.flavor.number(value as u64, width));
        self.entry(tag, kind, values.len(), Piece { bytes: bytes.collect(), ..Piece::default() })
    }

    fn text(&mut self, tag: u16, text: &str) -> Entry {
        let bytes = [text.as_bytes(), &[0]].concat();
        self.entry(tag, 2, bytes.len(), Piece { bytes, ..Piece::default() })
    }

    fn pointers(&mut self, tag: u16, targets: &[Option<usize>], within: usize) -> Entry {
        let (kind, width) = if self.flavor.big && self.dice.one_in(2) { (16, 8) } else { (4, 4) };
        self.entry(tag, kind, targets.len(), self.offsets(targets, width, within))
    }

    fn directory(&mut self, mut entries: Vec<Entry>, next: Option<usize>) -> usize {
        entries.sort_by_key(|entry| entry.tag);
        if self.dice.one_in(5) {
            self.dice.shuffle(&mut entries);
        }
        let (flavor, word) = (self.flavor, self.word());
        let bytes = flavor.number(entries.len() as u64, if flavor.big { 8 } else { 2 });
        let mut piece = Piece { bytes, ..Piece::default() };
        for Entry { tag, kind, count, field } in entries {
            for (value, width) in [(tag.into(), 2), (kind.into(), 2), (count as u64, word)] {
                piece.bytes.extend(flavor.number(value, width));
            }
            piece.append(field);
        }
        piece.append(self.offsets(&[next], word, 0));
        self.add(piece)
    }

    fn page(&mut self, next: Option<usize>, may_nest: bool) -> usize {
        let mut entries = self.image();
        entries.extend(self.odd_entries());
        if self.dice.one_in(2) {
            if self.artist.is_none() {
                self.artist = Some(self.text(315, "The same on several pages"));
            }
            entries.extend(self.artist.clone());
        }
        if may_nest && self.dice.one_in(4) {
            let count = 1 + self.dice.below(2);
            let below = Vec::from_iter((0..count).map(|_| Some(self.page(None, false))));
            entries.push(self.pointers(330, &below, 0));
        }
        if self.dice.one_in(3) {
            let exif = vec![self.numbers(34855, &[200]), self.maker_note()];
            let exif = self.directory(exif, None);
            entries.extend([self.text(271, "Canon"), self.pointers(34665, &[Some(exif)], 0)]);
        }
        self.directory(entries, next)
    }

    /// A flat directory with an offset that counts from the file's start, or else no directory.
    fn maker_note(&mut self) -> Entry {
        let mut note = Piece { bytes: self.dice.bytes(40), ..Piece::default() };
        if self.dice.one_in(2) {
            let head = [(1, 2), (6, 2), (2, 2), (12, 4)];
            note.bytes = head.iter().flat_map(|&(n, width)| self.flavor.number(n, width)).collect();
            note.append(self.offsets(&[Some(self.pieces.len())], 4, 18));
            note.bytes.extend(b"\0\0\0\0A lens name\0");
        }
        self.entry(37500, 7, note.bytes.len(), note)
    }

    /// What a rewritten directory drops, or has to keep in its place.
    fn odd_entries(&mut self) -> Vec<Entry> {
        let outside = Piece { bytes: vec![0x7F; self.word()], ..Piece::default() };
        match self.dice.below(12) {
            0 => vec![self.text(305, "said once"), self.text(305, "and said twice")],
            1 => vec![Entry { tag: 270, kind: 2, count: 99, field: outside }],
            2 => vec![Entry { tag: 65001, kind: 99, count: 1, field: outside }],
            3 => vec![self.numbers(288, &[8, 9, 10]), self.numbers(289, &[1, 1, 1])],
            4 => {
                let bytes = self.dice.bytes(60);
                let block = self.add(Piece { bytes, ..Piece::default() });
                vec![self.pointers(65000, &[Some(block)], 0)]
            }
            _ => Vec::new(),
        }
    }

    fn image(&mut self) -> Vec<Entry> {
        let dice = &mut self.dice;
        let (width, height) = (1 + dice.below(70), 1 + dice.below(50));
        let bits = dice.pick(&[1, 1, 1, 2, 4, 8, 8, 12, 16, 32]);
        let samples = if bits > 1 { dice.pick(&[1, 3]) } else { 1 };
        let planes = dice.pick(&[1, samples]);
        let is_tiled = self.is_cog || dice.one_in(3);
        let (across, down) =
            if is_tiled { (dice.pick(&[16, 32]), 16) } else { (width, 1 + dice.below(height)) };
        let line_bytes = (across * bits * samples / planes).div_ceil(8);
        let lines = (0..height).step_by(down).flat_map(|top| {
            vec![if is_tiled { down } else { down.min(height - top) }; width.div_ceil(across)]
        });
        let mut lens = Vec::from_iter(lines.map(|lines| lines * line_bytes)).repeat(planes);
        // No build decodes JPEG 2000, so such a page is carried over.
        let compression = dice.pick(&[1, 1, 1, 1, 1, 34712]);
        if compression != 1 {
            lens.iter_mut().for_each(|len| *len = 4 + dice.below(30));
        }
        let mut tags = vec![(256, width), (257, height), (259, compression), (277, samples)];
        tags.extend([(262, samples.min(2)), (266, dice.pick(&[1, 1, 2])), (284, planes.min(2))]);
        tags.extend(if is_tiled { vec![(322, across), (323, down)] } else { vec![(278, down)] });
        let chunks = self.chunks(&mut lens);
        let (offsets, counts) = if is_tiled { (324, 325) } else { (273, 279) };
        let mut entries = Vec::from_iter(tags.iter().map(|&(tag, n)| self.numbers(tag, &[n])));
        entries.push(self.numbers(258, &vec![bits; samples]));
        entries.push(self.pointers(offsets, &chunks, if self.is_cog { 4 } else { 0 }));
        entries.push(self.numbers(counts, &lens));
        entries
    }

    /// The piece of each chunk. Some are shared, and a sparse one has none and loses its length.
    fn chunks(&mut self, lens: &mut [usize]) -> Vec<Option<usize>> {
        let is_plain = self.dice.one_in(2);
        let mut chunks: Vec<Option<usize>> = Vec::new();
        for (index, len) in lens.iter_mut().enumerate() {
            let last = chunks.last().copied().flatten();
            let is_shared = last.is_some_and(|last| self.pieces[last].bytes.len() >= *len);
            chunks.push(match if is_plain || index == 0 { 9 } else { self.dice.below(6) } {
                0 if is_shared && !self.is_cog => last,
                1 => {
                    *len = 0;
                    None
                }
                _ => {
                    let start = self.dice.below(1200);
                    let mut bytes = texture(start + *len).split_off(start);
                    if self.is_cog {
                        let leader = (*len as u32).to_le_bytes();
                        bytes = [&leader, &bytes[..], &bytes[*len - 4..]].concat();
                    }
                    Some(self.add(Piece { bytes, pointers: Vec::new(), is_chunk: true }))
                }
            });
        }
        chunks
    }

    fn file(mut self, first: usize) -> Vec<u8> {
        let (flavor, word) = (self.flavor, self.word());
        let mut header = Piece::default();
        header.bytes.extend(if flavor.big_endian { b"MM" } else { b"II" });
        let version = if flavor.big { &[43, 8, 0][..] } else { &[42] };
        header.bytes.extend(version.iter().flat_map(|&short| flavor.number(short, 2)));
        header.append(self.offsets(&[Some(first)], word, 0));
        header.bytes.extend(if self.is_cog { COG_HEADER } else { "" }.bytes());
        let mut order = Vec::from_iter(0..self.pieces.len());
        match if self.is_cog { 0 } else { self.dice.below(4) } {
            0 => order.sort_by_key(|&number| match self.pieces[number].is_chunk {
                true => (true, number),
                false => (false, usize::MAX - number),
            }),
            1 => order.sort_by_key(|&number| !self.pieces[number].is_chunk),
            2 => self.dice.shuffle(&mut order),
            _ => {}
        }
        order.insert(0, self.add(header));
        let (alignment, has_gaps) = (self.dice.pick(&[1, 2, 2, 16]), self.dice.one_in(2));
        let (mut file, mut offsets) = (Vec::new(), vec![0; order.len()]);
        for number in order {
            file.resize(file.len().next_multiple_of(alignment), 0);
            offsets[number] = file.len();
            file.extend(&self.pieces[number].bytes);
            match self.dice.below(16) {
                0 if has_gaps => file.extend(self.dice.bytes(50)),
                1 if has_gaps => file.resize(file.len() + self.dice.below(300), 0),
                _ => {}
            }
        }
        for (piece, start) in self.pieces.iter().zip(&offsets) {
            for &Pointer { place, width, target, within } in &piece.pointers {
                let offset = flavor.number((offsets[target] + within) as u64, width);
                file[start + place..][..width].copy_from_slice(&offset);
            }
        }
        if self.dice.one_in(3) {
            file.extend(self.dice.bytes(80));
        }
        file.resize(file.len() + self.dice.pick(&[0, 0, 0, 9]), 0);
        file
    }
}

impl Piece {
    fn append(&mut self, other: Self) {
        let moved = |old: Pointer| Pointer { place: self.bytes.len() + old.place, ..old };
        self.pointers.extend(other.pointers.into_iter().map(moved));
        self.bytes.extend(other.bytes);
    }
}

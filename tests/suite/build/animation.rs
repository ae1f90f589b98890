//! Animations of every kind, and what a browser shows of them, with no help from the code under test.

use proptest::prelude::*;

use super::gif::{control, endless_loop, header, sub_blocks};
use super::noise;

#[derive(Clone, Debug, Default)]
pub struct Cel {
    /// Left, top, width and height.
    pub area: [u16; 4],
    /// Of a length that is a power of two. Without one, the global palette counts.
    pub palette: Vec<[u8; 3]>,
    pub transparent: Option<u8>,
    pub disposal: u8,
    pub delay: u8,
    pub interlaced: bool,
    pub indices: Vec<u8>,
}

#[derive(Clone, Debug)]
pub struct Animation {
    pub size: [u16; 2],
    pub palette: Vec<[u8; 3]>,
    pub cels: Vec<Cel>,
}

/// Red, green, blue and alpha for each pixel.
pub type Shown = Vec<[u8; 4]>;

pub fn palette(len: usize, seed: u64) -> Vec<[u8; 3]> {
    noise(3 * len, seed).as_chunks().0.to_vec()
}

impl Cel {
    /// The rows, in the order of the file.
    fn stored_rows(&self) -> Vec<usize> {
        let mut rows: Vec<usize> = (0..self.area[3].into()).collect();
        if self.interlaced {
            rows.sort_by_key(|y| std::cmp::Reverse(y.trailing_zeros().min(3)));
        }
        rows
    }

    fn bytes(&self) -> Vec<u8> {
        let rows: Vec<_> = self.indices.chunks(self.area[2].into()).collect();
        let stored: Vec<u8> =
            self.stored_rows().into_iter().flat_map(|y| rows[y]).copied().collect();
        let stream = weezl::encode::Encoder::new(weezl::BitOrder::Lsb, 8).encode(&stored).unwrap();
        let table = self.palette.len().checked_ilog2().map_or(0, |bits| 0x80 | (bits as u8 - 1));
        [
            &control(self.disposal, self.delay, self.transparent)[..],
            &[0x2C],
            self.area.map(u16::to_le_bytes).as_flattened(),
            &[table | u8::from(self.interlaced) << 6],
            self.palette.as_flattened(),
            &[8],
            &sub_blocks(&stream),
        ]
        .concat()
    }
}

impl Animation {
    pub fn file(&self) -> Vec<u8> {
        let cels = self.cels.iter().flat_map(Cel::bytes).collect();
        [header(self.size[0], self.size[1], &self.palette), endless_loop(), cels, vec![0x3B]]
            .concat()
    }

    /// Of a valid file whose frames have pixels. Delays keep only their low byte.
    pub fn read(file: &[u8]) -> Self {
        let mut rest = Unread(&file[6..]);
        let size = rest.words();
        let flags = rest.take(3)[0];
        let mut animation = Self { size, palette: rest.palette(flags), cels: Vec::new() };
        let mut cel = Cel::default();
        loop {
            match rest.take(1)[0] {
                0x21 => {
                    if let (0xF9, &[flags, delay, _, index]) = (rest.take(1)[0], &rest.data()[..]) {
                        (cel.disposal, cel.delay) = (flags >> 2 & 7, delay);
                        cel.transparent = (flags & 1 == 1).then_some(index);
                    }
                }
                0x2C => animation.cels.push(rest.image(std::mem::take(&mut cel))),
                _ => return animation,
            }
        }
    }

    pub fn blank(&self) -> Shown {
        vec![[0; 4]; usize::from(self.size[0]) * usize::from(self.size[1])]
    }

    /// Where the pixels of `cel` are on the screen.
    pub fn places(&self, cel: &Cel) -> impl Iterator<Item = usize> + use<> {
        let stride = usize::from(self.size[0]);
        let [left, top, width, height] = cel.area.map(usize::from);
        (top..top + height).flat_map(move |y| y * stride + left..y * stride + left + width)
    }

    pub fn draw(&self, cel: &Cel, screen: &mut Shown) {
        let palette = if cel.palette.is_empty() { &self.palette } else { &cel.palette };
        for (place, &index) in self.places(cel).zip(&cel.indices) {
            if Some(index) != cel.transparent {
                let [red, green, blue] = palette[usize::from(index)];
                screen[place] = [red, green, blue, 255];
            }
        }
    }

    /// Each picture, with the hundredths of a second for which it stays.
    pub fn pictures(&self) -> Vec<(Shown, u32)> {
        let mut screen = self.blank();
        let show = |cel: &Cel| {
            let mut picture = screen.clone();
            self.draw(cel, &mut picture);
            match cel.disposal {
                2 => self.places(cel).for_each(|place| screen[place] = [0; 4]),
                3 => {}
                _ => screen.clone_from(&picture),
            }
            (picture, if cel.delay < 2 { 10 } else { cel.delay.into() })
        };
        self.cels.iter().map(show).collect()
    }
}

/// The rest of a file.
struct Unread<'a>(&'a [u8]);

impl<'a> Unread<'a> {
    fn take(&mut self, len: usize) -> &'a [u8] {
        self.0.split_off(..len).unwrap()
    }

    fn words<const N: usize>(&mut self) -> [u16; N] {
        [(); N].map(|()| u16::from_le_bytes(self.take(2).try_into().unwrap()))
    }

    fn palette(&mut self, flags: u8) -> Vec<[u8; 3]> {
        self.take(if flags < 0x80 { 0 } else { 6 << (flags & 7) }).as_chunks().0.to_vec()
    }

    fn data(&mut self) -> Vec<u8> {
        let mut data = Vec::new();
        while let len @ 1.. = self.take(1)[0] {
            data.extend(self.take(len.into()));
        }
        data
    }

    /// Completes `cel`, which has its graphic control.
    fn image(&mut self, cel: Cel) -> Cel {
        let (area, flags) = (self.words(), self.take(1)[0]);
        let mut cel =
            Cel { area, palette: self.palette(flags), interlaced: flags & 0x40 != 0, ..cel };
        let mut decoder = weezl::decode::Decoder::new(weezl::BitOrder::Lsb, self.take(1)[0]);
        let stored = decoder.decode(&self.data()).unwrap();
        let mut rows: Vec<_> =
            cel.stored_rows().into_iter().zip(stored.chunks(area[2].into())).collect();
        rows.sort_unstable();
        cel.indices = rows.into_iter().flat_map(|(_, row)| row).copied().collect();
        cel
    }
}

fn cel([width, height]: [u16; 2]) -> impl Strategy<Value = Cel> {
    let area = (0..width, 0..height, 1..=width, 1..=height, prop::bool::weighted(0.3));
    let colours =
        (prop::option::weighted(0.4, 1..=8u32), prop::option::weighted(0.85, 0..2u8), 0..6u64);
    let control = (0..4u8, prop::sample::select(vec![0, 1, 2, 5, 250]), prop::bool::weighted(0.2));
    (area, colours, control, 1..12usize).prop_map(
        move |(
            (left, top, across, down, whole),
            (bits, transparent, seed),
            (disposal, delay, interlaced),
            run,
        )| {
            let area = match whole {
                true => [0, 0, width, height],
                false => [left, top, across.min(width - left), down.min(height - top)],
            };
            let count = usize::from(area[2]) * usize::from(area[3]);
            let random = noise(count, seed);
            let mask = bits.map_or(15, |bits| ((1u32 << bits) - 1) as u8);
            let indices = (0..count).map(|pixel| random[pixel / run] & mask).collect();
            let palette = bits.map_or(Vec::new(), |bits| palette(1 << bits, seed));
            Cel { area, palette, transparent, disposal, delay, interlaced, indices }
        },
    )
}

/// With all disposals, transparency, local palettes, interlacing and frames that repeat.
pub fn animations() -> impl Strategy<Value = Animation> {
    (1..48u16, 1..36u16).prop_flat_map(|(width, height)| {
        prop::collection::vec((cel([width, height]), 1..3usize), 1..7).prop_map(move |cels| {
            Animation {
                size: [width, height],
                palette: palette(16, 99),
                cels: cels.into_iter().flat_map(|(cel, times)| vec![cel; times]).collect(),
            }
        })
    })
}

/// Whole frames in which four boxes, plain or noisy, come and go on a transparent screen.
pub fn stickers() -> impl Strategy<Value = Animation> {
    const SIZE: [u16; 2] = [40, 30];
    let sprite = (0..30u16, 0..20u16, 1..=40u16, 1..=30u16, 1..16u8, any::<bool>()).prop_map(
        |(left, top, across, down, index, is_noisy)| {
            let area = [left, top, across.min(SIZE[0] - left), down.min(SIZE[1] - top)];
            let random = noise(usize::from(area[2] * area[3]), index.into());
            let indices = random.iter().map(|byte| if is_noisy { 1 + byte % 15 } else { index });
            Cel { area, indices: indices.collect(), ..Cel::default() }
        },
    );
    let frame = (any::<[bool; 4]>(), prop::sample::select(vec![0, 5, 5]), 1..3usize);
    let backdrop = prop::bool::weighted(0.1);
    let frames = prop::collection::vec((frame, backdrop), 2..8);
    (prop::array::uniform4(sprite), frames).prop_map(|(sprites, frames)| {
        let mut sticker = Animation { size: SIZE, palette: palette(16, 99), cels: Vec::new() };
        for ((shows, delay, times), has_backdrop) in frames {
            let mut indices = vec![u8::from(has_backdrop); sticker.blank().len()];
            for (sprite, _) in sprites.iter().zip(shows).filter(|&(_, is_shown)| is_shown) {
                let pixels = sticker.places(sprite).zip(&sprite.indices);
                pixels.for_each(|(place, &index)| indices[place] = index);
            }
            let area = [0, 0, SIZE[0], SIZE[1]];
            let cel =
                Cel { area, transparent: Some(0), disposal: 2, delay, indices, ..Cel::default() };
            sticker.cels.extend(vec![cel; times]);
        }
        sticker
    })
}

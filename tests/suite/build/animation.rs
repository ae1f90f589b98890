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
    fn bytes(&self) -> Vec<u8> {
        let mut rows: Vec<_> = self.indices.chunks(self.area[2].into()).enumerate().collect();
        if self.interlaced {
            rows.sort_by_key(|(y, _)| std::cmp::Reverse(y.trailing_zeros().min(3)));
        }
        let stored: Vec<u8> = rows.into_iter().flat_map(|(_, row)| row.to_vec()).collect();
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

    /// Each picture, with the hundredths of a second for which it stays.
    pub fn pictures(&self) -> Vec<(Shown, u32)> {
        let stride = usize::from(self.size[0]);
        let mut screen = vec![[0; 4]; stride * usize::from(self.size[1])];
        let show = |cel: &Cel| {
            let [left, top, width, _] = cel.area.map(usize::from);
            let palette = if cel.palette.is_empty() { &self.palette } else { &cel.palette };
            let mut picture = screen.clone();
            for (pixel, &index) in cel.indices.iter().enumerate() {
                let place = (top + pixel / width) * stride + left + pixel % width;
                if Some(index) != cel.transparent {
                    let [red, green, blue] = palette[usize::from(index)];
                    picture[place] = [red, green, blue, 255];
                }
                match cel.disposal {
                    2 => screen[place] = [0; 4],
                    3 => {}
                    _ => screen[place] = picture[place],
                }
            }
            (picture, if cel.delay < 2 { 10 } else { cel.delay.into() })
        };
        self.cels.iter().map(show).collect()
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

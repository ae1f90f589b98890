//! Whether two GIFs show the same pixels at every moment in a browser, and how far they are apart.

use super::read::film::Film;
use super::read::outline::Outline;
use crate::error::Result;
use crate::finding::{Finding, FindingCode};
use crate::raster::area::Area;
use crate::raster::canvas::{Canvas, Colour, distance, is_opaque};
use crate::report::Fidelity;
use crate::runtime::source::Source;

/// How `ours` looks beside `original`: the first difference above `bound`, or else the errors.
pub(crate) fn compare(
    ours: Source,
    original: Source,
    bound: u8,
) -> Result<Result<Fidelity, Finding>> {
    let outlines = [Outline::read(ours)?, Outline::read(original)?];
    if let Some(what) = difference_in_outline(&outlines[0], &outlines[1]) {
        return Ok(Err(FindingCode::Differs.error(what)));
    }
    let screen = outlines[0].canvas();
    let mut films = [Film::open(ours, screen)?, Film::open(original, screen)?];
    let mut errors =
        Errors { bound, largest: 0, by_row: vec![0; screen.height()], now: 0, over_time: 0.0 };
    // For each film, the time that its picture has left.
    let mut left = [0; 2];
    let mut frame = 0;
    let mut time = 0;
    loop {
        let [our_film, their_film] = &mut films;
        let advance = |film: &mut Film, left| if left == 0 { film.advance() } else { Ok(None) };
        let shots = rayon::join(|| advance(our_film, left[0]), || advance(their_film, left[1]));
        let shots = [shots.0?, shots.1?];
        let mut touched = Area::default();
        for (left, shot) in left.iter_mut().zip(shots) {
            *left += shot.map_or(0, |shot| shot.frame.control.duration());
            touched = touched.union(shot.map_or(touched, |shot| shot.touched));
        }
        frame = shots[0].map_or(frame, |shot| shot.frame.index);
        let step = left[0].min(left[1]);
        if step == 0 {
            break;
        }
        if let Some(finding) = errors.update(&films[0].screen, &films[1].screen, touched) {
            return Ok(Err(finding.in_frame(frame)));
        }
        errors.over_time += errors.now as f64 * step as f64;
        time += step;
        left = left.map(|left| left - step);
    }
    let are_stills = outlines.iter().all(|outline| outline.dimensions.frames == 1);
    if left != [0, 0] && !are_stills {
        let which = if left[0] == 0 { "the original" } else { "it" };
        let message =
            format!("{which} runs on after {:.2} s, where the other ends", time as f64 / 100.0);
        return Ok(Err(FindingCode::Differs.error(message)));
    }
    let samples = 3.0 * screen.pixels() as f64 * time as f64;
    let psnr = (errors.over_time > 0.0)
        .then(|| 10.0 * (255.0 * 255.0 * samples / errors.over_time).log10());
    Ok(Ok(Fidelity { max_error: errors.largest, psnr }))
}

fn difference_in_outline(ours: &Outline, theirs: &Outline) -> Option<&'static str> {
    let differences = [
        (
            ours.has_plain_text() || theirs.has_plain_text(),
            "how plain text looks depends on the reader",
        ),
        (ours.canvas() != theirs.canvas(), "the screen has another size than the original's"),
        (ours.aspect_ratio != theirs.aspect_ratio, "the aspect ratio differs from the original's"),
        (ours.loops != theirs.loops, "the loop count differs from the original's"),
    ];
    differences.into_iter().find_map(|(holds, what)| holds.then_some(what))
}

/// Sums of squared errors.
struct Errors {
    bound: u8,
    largest: u8,
    by_row: Vec<u64>,
    /// Of the pictures on show.
    now: u64,
    over_time: f64,
}

impl Errors {
    /// Returns the first pixel that is off by too much.
    fn update(&mut self, ours: &Canvas, theirs: &Canvas, touched: Area) -> Option<Finding> {
        for (place, y) in touched.rows(ours.width).zip(touched.top..) {
            if self.by_row[y] == 0 && ours.pixels[place.clone()] == theirs.pixels[place] {
                continue;
            }
            let row = y * ours.width..(y + 1) * ours.width;
            let pairs = ours.pixels[row.clone()].iter().zip(&theirs.pixels[row]);
            let (mut largest, mut squares, mut alphas) = (0, 0, 0);
            for (&ours, &theirs) in pairs.clone() {
                let (error, square) = distance(ours, theirs);
                largest = largest.max(error);
                squares += u64::from(square);
                alphas |= (ours ^ theirs) >> 24;
            }
            if largest > self.bound || alphas != 0 {
                let first =
                    pairs.enumerate().find_map(|(x, (&ours, &theirs))| self.fault(x, ours, theirs));
                return Some(
                    FindingCode::Differs.error(first.unwrap_or_default()).in_row(y as u64),
                );
            }
            self.largest = self.largest.max(largest);
            self.now = self.now - self.by_row[y] + squares;
            self.by_row[y] = squares;
        }
        None
    }

    fn fault(&self, column: usize, ours: Colour, theirs: Colour) -> Option<String> {
        let error = distance(ours, theirs).0;
        if is_opaque(ours) != is_opaque(theirs) {
            Some(format!(
                "the pixel in column {column} is transparent in only one of the two files"
            ))
        } else {
            (error > self.bound).then(|| {
                format!("the pixel in column {column} is off by {error} from the original's")
            })
        }
    }
}

//! Recovers a damaged frame's LZW data. A lost sector destroys the length bytes in it. Nearly every
//! writer gives all sub-blocks but the last the same length, so we still know where those bytes were.

use crate::formats::gif::read::landmarks::Landmarks;

pub(super) struct Data {
    pub stream: Vec<u8>,
    /// Where the next block should start.
    pub end: usize,
    pub ending: Ending,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// Equal sub-blocks lead to a terminator and another block.
    Sure,
    /// Equal sub-blocks, all undamaged, lead to the end of the file.
    Cut,
    /// The last bytes may be another frame's.
    Unsure,
    /// No end was found, so whole frames may be missing after this one.
    Unknown,
}

/// The data whose first length byte is at `start`.
pub(super) fn recover(landmarks: Landmarks, start: usize) -> Data {
    let file = landmarks.file;
    let limit = landmarks.next_frame(start, file.len()).unwrap_or(file.len());
    let evenly_cut = gather(landmarks, start, limit, file.get(start).copied());
    if evenly_cut.ending != Ending::Unknown {
        return evenly_cut;
    }
    let chained = gather(landmarks, start, limit, None);
    let is_regular = file
        .get(start)
        .is_some_and(|&length| file.get(start + 1 + usize::from(length)) == Some(&length));
    if chained.ending == Ending::Unknown && is_regular { evenly_cut } else { chained }
}

/// Joins the sub-blocks. With an `even_length`, each is taken to be that long, whatever its length byte
/// says.
fn gather(landmarks: Landmarks, start: usize, limit: usize, even_length: Option<u8>) -> Data {
    let file = &landmarks.file[..limit];
    let mut data = Data { stream: Vec::new(), end: limit, ending: Ending::Unknown };
    let mut position = start;
    let mut is_intact = true;
    while let Some(&stated) = file.get(position) {
        let after = position + 1 + usize::from(stated);
        let terminator = if stated == 0 { position } else { after };
        let closes = file.get(terminator) == Some(&0) && landmarks.starts_block(terminator + 1);
        // A lone trailer byte is too weak a sign in the middle of damage.
        let is_weak = !is_intact && terminator + 2 < limit && file[terminator + 1] == b';';
        let is_last = closes && !is_weak || is_intact && after >= landmarks.file.len();
        let length = if is_last { stated } else { even_length.unwrap_or(stated) };
        is_intact &= length == stated;
        let end = limit.min(position + 1 + usize::from(length));
        data.stream.extend_from_slice(&file[position + 1..end]);
        if is_last {
            data.end = limit.min(terminator + 1);
            data.ending = match (even_length, closes) {
                (None, _) => Ending::Unsure,
                (_, true) => Ending::Sure,
                (_, false) => Ending::Cut,
            };
            break;
        } else if length == 0 {
            break;
        }
        position = end;
    }
    data
}

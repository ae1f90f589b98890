//! Whether a page of indices still has its colours, and what stands in for those that are lost.

use super::structure::{Directory, Entry, Page};
use super::tags::{self, kind, photometric};
use super::write_directory::NewEntry;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode};

/// Those of a map for indices of 16 bits.
const MOST_VALUES: u64 = 3 << 16;

/// The values of a whole colour map; `None` for a page that needs none.
fn needed_values(page: &Page) -> Option<u64> {
    let has_indices = page.shape.photometric == photometric::PALETTE;
    (has_indices && (1..=16).contains(&page.shape.bits)).then(|| 3 << page.shape.bits)
}

/// The warning for a colour map that is missing, short or zeroed.
pub(super) fn examine(directory: &Directory, page: &Page) -> Result<Option<Finding>> {
    let Some(needed) = needed_values(page) else { return Ok(None) };
    let values = directory.integers(tags::COLOR_MAP, needed)?;
    let fault = if (values.len() as u64) < needed {
        "is missing or too short"
    } else if values.iter().all(|&value| value == 0) {
        "holds only zeros"
    } else {
        return Ok(None);
    };
    let finding = FindingCode::NoPalette.warning(format!("the colour map (tag 320) {fault}"));
    Ok(Some(finding.on_page(page.index).at(directory.extent.offset)))
}

/// The colours that the indices can name, if `map` has more. libtiff ignores such a map.
pub(super) fn without_surplus(
    directory: &Directory,
    page: &Page,
    map: &Entry,
) -> Result<Option<Vec<u64>>> {
    let Some(needed) = needed_values(page).filter(|&needed| map.count > needed) else {
        return Ok(None);
    };
    // All reds come first, then all greens, then all blues.
    let values = directory.integers_of(map, MOST_VALUES)?;
    let channels = values.chunks((values.len() / 3).max(1)).take(3);
    Ok(Some(
        channels.flat_map(|channel| channel.iter().take(needed as usize / 3)).copied().collect(),
    ))
}

/// A colour map of greys, which shows the indices. Without one, libtiff refuses the page.
pub(super) fn greys(directory: &Directory, page: &Page) -> Option<NewEntry> {
    let colours = needed_values(page)? / 3;
    let ramp = (0..3 * colours).map(|value| value % colours * 0xFFFF / (colours - 1));
    Some(NewEntry::integers(directory.flavor, tags::COLOR_MAP, kind::SHORT, ramp))
}

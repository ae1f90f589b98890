//! Memory for a size that a file states. Where there is not enough, only that file fails.

use crate::model::error::{Error, Result};
use crate::model::finding::FindingCode;
use crate::model::wording::counted;

/// An empty vector with room for `count` values.
pub(crate) fn with_room<T>(count: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    reserve(&mut values, count)?;
    Ok(values)
}

/// Room for `count` further values.
pub(crate) fn reserve<T>(values: &mut Vec<T>, count: usize) -> Result<()> {
    values.try_reserve(count).map_err(|_| exhausted::<T>(count))
}

/// The system hands the pages out only as they are written to.
pub(crate) fn zeros<T: bytemuck::Zeroable>(count: usize) -> Result<Vec<T>> {
    bytemuck::try_zeroed_vec(count).map_err(|()| exhausted::<T>(count))
}

/// Fails unless there is room for `bytes` now. It comes before work whose many vectors grow as it goes.
pub(crate) fn check_room(bytes: u64) -> Result<()> {
    const NEGLIGIBLE: u64 = 16 << 20;
    if bytes > NEGLIGIBLE {
        // An allocation that is never looked at would be optimized away.
        std::hint::black_box(with_room::<u8>(usize::try_from(bytes).unwrap_or(usize::MAX))?);
    }
    Ok(())
}

fn exhausted<T>(count: usize) -> Error {
    let bytes = count.saturating_mul(size_of::<T>());
    let message = format!("there is not enough memory for {}", counted(bytes, "more byte"));
    FindingCode::LimitExceeded.error(message).into()
}

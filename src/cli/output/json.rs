//! JSON that is safe to print.

use serde_json::Value;

use super::text::is_unprintable;

/// JSON leaves some control characters bare; escaped, they mean the same and a terminal ignores them.
pub fn line(record: &Value) -> String {
    let text = record.to_string();
    if !text.contains(is_unprintable) {
        return text;
    }
    text.chars()
        .map(|symbol| {
            if is_unprintable(symbol) { format!("\\u{:04x}", symbol as u32) } else { symbol.into() }
        })
        .collect()
}

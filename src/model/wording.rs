//! Words that agree with a number, for every message that counts something.

use std::fmt::Display;

/// The words for `one` if `number` is 1, and else those for `many`.
pub fn agreeing<'a, N: From<u8> + PartialEq>(number: N, one: &'a str, many: &'a str) -> &'a str {
    if number == N::from(1) { one } else { many }
}

/// `1 byte`, `2 bytes`.
pub fn counted<N: From<u8> + PartialEq + Display + Copy>(number: N, noun: &str) -> String {
    format!("{number} {noun}{}", agreeing(number, "", "s"))
}

/// `a`, `a and b`, `a, b and c`, with this `conjunction`.
pub fn listed(words: &[&str], conjunction: &str) -> String {
    match words {
        [others @ .., last] if !others.is_empty() => {
            format!("{} {conjunction} {last}", others.join(", "))
        }
        _ => words.concat(),
    }
}

#[test]
fn words_agree_with_their_number() {
    assert_eq!([0, 1, 21].map(|bytes| counted(bytes, "byte")), ["0 bytes", "1 byte", "21 bytes"]);
    let lists = [1, 2, 3].map(|len| listed(&["a", "b", "c"][..len], "or"));
    assert_eq!(lists, ["a", "a or b", "a, b or c"]);
}

//! JSON that looks like real data.

use std::fmt::Write;

/// An indented list of objects, as services send them, of at least `length` bytes.
pub fn records(length: usize) -> String {
    let words = [
        "parser",
        "tree",
        "naïve",
        "grammar and \\\"rule\\\"",
        "a longer remark on the input",
        "x",
        "2026-12-21",
    ];
    let (mut text, mut state) = (String::from("["), 1_u64);
    // A linear congruential generator with Knuth's multiplier. Its low bits are poor, so only the top 31 are used.
    let mut draw = |below: u64| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) % below
    };
    while text.len() < length {
        let [name, tag, note] = [(); 3].map(|()| words[draw(7) as usize]);
        let (id, x, y, open) = (draw(1_000_000), draw(9000), draw(100_000), draw(2) == 0);
        let _ = write!(
            text,
            "\n  {{\n    \"id\": {id},\n    \"name\": \"{name}\",\n    \"tags\": [\"{tag}\", \"{note}\"],\n    \
             \"place\": {{\"x\": -{x}.5, \"y\": {y}e-3}},\n    \"open\": {open},\n    \"owner\": null\n  }},"
        );
    }
    text + "\n  {}\n]"
}

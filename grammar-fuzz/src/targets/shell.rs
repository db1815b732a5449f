//! Lines for a POSIX shell.

use std::ffi::{OsStr, OsString};
use std::path::{self, Path};

pub fn line(words: impl IntoIterator<Item = OsString>) -> String {
    words.into_iter().map(|word| quoted(&word)).collect::<Vec<_>>().join(" ")
}

pub fn quoted(word: &OsStr) -> String {
    let word = word.to_string_lossy();
    if !word.is_empty() && is_plain(&word) {
        word.into_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

fn is_plain(word: &str) -> bool {
    word.chars().all(|each| each.is_alphanumeric() || "+,-./:=@_".contains(each))
}

/// The line with whole paths for the files that it starts with, so that it works in another folder.
/// What comes after the input, a quote or an operator may be an output, and stays.
pub fn anchored(line: &str) -> String {
    let (mut words, mut is_start, mut previous) = (Vec::new(), true, "");
    for word in line.split(' ') {
        is_start &= is_plain(word) && !word.contains(crate::runner::PLACEHOLDER);
        let is_file = is_start && previous != "-o" && word.contains(['.', '/']) && Path::new(word).exists();
        let whole = path::absolute(word).ok().filter(|_| is_file);
        words.push(whole.map_or_else(|| word.to_owned(), |whole| quoted(whole.as_os_str())));
        previous = word;
    }
    words.join(" ")
}

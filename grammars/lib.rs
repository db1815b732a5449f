//! The text of the bundled grammars, so that any grammar can `@extend` one by name.
//!
//! This crate serves `grammar-runtime`, and its items are no stable interface.

#![doc(hidden)]

macro_rules! bundle {
    ($($name:literal),*) => { [$(($name, include_str!(concat!($name, ".ebnf")))),*] };
}

/// Each name, and its text.
pub const BUNDLED: &[(&str, &str)] = &bundle![
    "python",
    "python3.10",
    "python3.11",
    "python3.12",
    "python3.13",
    "python3.14",
    "python3.15",
    "python-run",
    "c-run",
    "expr",
    "json"
];

/// The names of the bundled grammars.
pub fn names() -> impl Iterator<Item = &'static str> {
    BUNDLED.iter().map(|&(name, _)| name)
}

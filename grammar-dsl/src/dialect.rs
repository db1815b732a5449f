//! The notations that a grammar can be written in, and their names.

use std::fmt;
use std::str::FromStr;

/// A notation for grammars.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[expect(missing_docs, reason = "`NAMES` describes each")]
pub enum Dialect {
    Native,
    W3c,
    Gbnf,
    Bnf,
    BnfBraces,
    Iso,
    Wirth,
    Abnf,
    Antlr,
    Json,
    JsonBnf,
    TreeSitter,
}

/// Each dialect with the name that selects it and its description in messages, in the order of the enum.
const NAMES: [(Dialect, &str, &str); 12] = [
    (Dialect::Native, "native", "the native syntax"),
    (Dialect::W3c, "w3c", "W3C EBNF"),
    (Dialect::Gbnf, "gbnf", "GBNF"),
    (Dialect::Bnf, "bnf", "BNF"),
    (Dialect::BnfBraces, "bnf-braces", "BNF with [ ] and { }"),
    (Dialect::Iso, "iso", "ISO EBNF"),
    (Dialect::Wirth, "wirth", "Wirth's EBNF"),
    (Dialect::Abnf, "abnf", "ABNF"),
    (Dialect::Antlr, "antlr", "ANTLR 4"),
    (Dialect::Json, "json", "The Fuzzing Book's JSON"),
    (Dialect::JsonBnf, "json-bnf", "The Fuzzing Book's JSON without operators"),
    (Dialect::TreeSitter, "tree-sitter", "tree-sitter's JSON"),
];

impl Dialect {
    /// The name that selects this dialect, as in `--dialect iso`.
    pub fn name(self) -> &'static str {
        NAMES[self as usize].1
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(NAMES[*self as usize].2)
    }
}

impl FromStr for Dialect {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let name = match name.to_lowercase().as_str() {
            "antlr4" | "g4" => "antlr".to_owned(),
            "go" => "wirth".to_owned(),
            "fuzzingbook" | "fuzzingbook-json" => "json".to_owned(),
            other => other.to_owned(),
        };
        let found = NAMES.iter().find(|each| each.1 == name).map(|each| each.0);
        found.ok_or_else(|| format!("the dialects are {}", NAMES.map(|each| each.1).join(", ")))
    }
}

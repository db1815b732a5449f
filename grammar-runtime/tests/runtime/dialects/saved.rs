//! Grammar files in any encoding and with any line ends, and text that was copied from a web page.

use std::io::Cursor;

use grammar_runtime::{Grammar, Options};

use super::assert_says;
use crate::common::language;

const GRAMMARS: [&str; 6] = [
    "# é\ns ::= 'é' t\nt ::= 'x'\n",
    "<s> ::= é <t>\n<t> ::= x\n",
    "// é\ns = \"é\" t .\nt = \"x\" .\n",
    "; é\ns = %xC3.A9 t\nt = %s\"x\"\n",
    "grammar G; // é\ns : 'é' T ;\nT : 'x' ;\n",
    "{\"<s>\": [\"é<t>\"],\n\"<t>\": [\"x\"]}\n",
];

fn variants(text: &str) -> [Vec<u8>; 9] {
    let marked = format!("\u{FEFF}{text}");
    [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|each| u8::try_from(each).unwrap()).collect(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.trim_end().into(),
        text.replace(' ', "\u{A0}").into_bytes(),
    ]
}

#[test]
fn every_dialect_is_read_however_it_is_saved() {
    for bytes in GRAMMARS.into_iter().flat_map(variants) {
        let grammar = Grammar::from_stream("g", Cursor::new(&bytes));
        let grammar = grammar.unwrap_or_else(|error| panic!("{}: {error}", bytes.escape_ascii()));
        assert_eq!(
            grammar.generator(&Options::new()).unwrap().generate(),
            "éx".as_bytes(),
            "{}",
            bytes.escape_ascii()
        );
    }
}

#[test]
fn a_guess_about_the_encoding_is_a_warning() {
    let grammar = Grammar::from_stream("g", &b"s ::= '\x80'"[..]).unwrap();
    assert_eq!(grammar.generator(&Options::new()).unwrap().generate(), "€".as_bytes());
    assert!(grammar.warnings().to_string().contains("Windows-1252"));
}

#[test]
fn a_fault_behind_ctrl_z_has_its_place() {
    let error = Grammar::from_stream("g", &b"\xC7\xA0\x1A\xA0"[..]).unwrap_err();
    assert!(error.to_string().contains("g:1:3"), "{error}");
}

#[test]
fn typographic_quotes_are_quotes_only_where_the_file_needs_that() {
    assert_eq!(language("s = “a”, ‘b’ ;"), ["ab"]);
    assert_says("s = “a”, ‘b’ ;", "typographic quotes");
    assert_eq!(language("s ::= '“a”'"), ["“a”"]);
}

#[test]
fn a_no_break_space_in_quotes_is_pointed_out() {
    assert_says("s ::= '\u{A0}'", "this no-break space is read as itself");
    assert_eq!(language("s\u{A0}::= '\u{A0}'"), [" "]);
}

#[test]
fn a_no_break_space_keeps_its_place_when_quotes_before_it_are_mended() {
    for text in ["s = “a”, “b”, '\u{A0}';", "s =\u{A0}“a”, “b”, '\u{A0}';"] {
        let warnings = Grammar::from_stream("g", text.as_bytes()).unwrap().warnings().to_string();
        let (_, about_the_space) = warnings.split_once("this no-break space").unwrap();
        assert!(about_the_space.contains("g:1:15"), "{warnings}");
    }
}

//! The formats of other tools, which are named and not read.

use grammar_runtime::{Error, Grammar, Source};

use super::{language_of_files, load_files};

/// The format, a usual name for its file, and a grammar.
const SAMPLES: [(&str, &str, &str); 15] = [
    ("pest", "g.pest", "sum = { digit ~ (\"+\" ~ digit)* }\ndigit = @{ '0'..'9' }"),
    ("pest", "g.pest", "bit = { zero | \"1\" }\nzero = { \"0\" }"),
    ("LALRPOP", "g.lalrpop", "use std::str::FromStr;\ngrammar;\npub Bit: u8 = { \"0\" => 0, \"1\" => 1 };"),
    ("Lark", "g.lark", "start: WORD+\n%import common.WORD\n%ignore \" \""),
    ("Lark", "g.lark", "start: NAME \"=\" NAME\nNAME: /[a-z ]+/"),
    ("yacc or Bison", "g.y", "%token NUM\n%%\nsum : NUM | sum '+' NUM { $$ = $1 + $3; } ;\n%%"),
    ("Fandango", "g.fan", "<start> ::= <n>\n<n> ::= '1' | '2'\nwhere int(<n>) > 1"),
    ("Fandango", "g.fan", "<start> ::= <n>+ := str(pick(1, 2))\n<n> ::= <start>"),
    ("Fandango", "g.fan", "<start> ::= r'[a-z]+' <ascii_letter>"),
    ("Nautilus", "g.py", "# A list\nctx.rule(\"START\", \"[{N}]\")\nctx.regex(\"N\", \"[0-9]\")"),
    ("Nautilus", "g.json", "[\n  [\"START\", \"{N}\"],\n  [\"N\", \"1\"]\n]"),
    ("tree-sitter", "grammar.js", "module.exports = grammar({\n  rules: { file: $ => repeat('a') }\n});"),
    ("PEG.js or Peggy", "g.pegjs", "start\n  = digits:[0-9]+ { return digits.length; }"),
    ("a PEG parser", "g.peg", "Sum <- Digit ('+' Digit)*\nDigit <- [0-9]"),
    ("nearley", "g.ne", "sum -> [0-9] \"+\" [0-9] {% id %}"),
];

#[test]
fn the_only_error_names_the_format_with_or_without_its_suffix() {
    for (format, name, text) in SAMPLES {
        for loaded in [load_files(&[(name, text)]), Grammar::from_text(text)] {
            let Err(Error::Grammar(diagnostics)) = loaded else { panic!("{text} loads") };
            let messages: Vec<_> = diagnostics.iter().map(|each| each.message).collect();
            let reason = match format {
                "tree-sitter" => "but as a script, which cannot run here",
                _ => "and that format is not read",
            };
            assert_eq!(messages, [format!("this is a grammar for {format}, {reason}")]);
        }
    }
}

#[test]
fn a_suffix_decides_where_a_dialect_would_misread_the_file() {
    let text = "s = { \"a\" }";
    assert!(load_files(&[("g.pest", text)]).unwrap_err().to_string().contains("for pest"));
    assert!(Grammar::from_text(text).is_ok());
}

#[test]
fn a_file_that_a_dialect_reads_rightly_is_read() {
    assert_eq!(language_of_files(&[("g.lark", "start: \"a\" b\nb: \"b\"")]), ["ab"]);
    let base = ("g.fan", "<start> ::= 'a' <digit>");
    assert_eq!(language_of_files(&[("e", "@extend 'g.fan' digit ::= '1'"), base]), ["a1"]);
    assert_eq!(language_of_files(&[("g", "<start> ::= where\nwhere ::= '%%'")]), ["%%"]);
    assert!(Grammar::from_source(Source::from_text(SAMPLES[1].2).with_dialect("wirth").unwrap()).is_ok());
}

#[test]
fn a_faulty_file_of_a_dialect_keeps_its_own_errors() {
    for text in
        ["s = { \"~\" | gap } .", "s : gap \" -> \" gap", "s : 'a' / 'b' / 'c'", "<start> ::= <v> := <gap>"]
    {
        let error = Grammar::from_text(text).unwrap_err().to_string();
        assert!(!error.contains("is not read"), "{text}: {error}");
    }
}

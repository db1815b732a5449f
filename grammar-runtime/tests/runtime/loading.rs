//! Loading a grammar at run time: its dialect and separator, the places of its diagnostics, and what it declares.

use grammar_runtime::{Error, Grammar, Options, Source};

fn output(source: Source) -> String {
    let mut generator = Grammar::from_source(source).unwrap().generator(&Options::new().seed(1)).unwrap();
    String::from_utf8(generator.generate().to_vec()).unwrap()
}

#[test]
fn a_dialect_and_a_separator_can_be_chosen() {
    let source = Source::from_text(r#"{"<start>": ["<a>{}"], "<a>": ["x(<b>)?"], "<b>": ["y"]}"#);
    assert_eq!(output(source.clone().with_dialect("json-bnf").unwrap()), "x(y)?{}");
    assert!(["x{}", "xy{}"].contains(&output(source.with_dialect("json").unwrap()).as_str()));
    assert_eq!(output(Source::from_text("s ::= 'let' 'x'").with_separator("\t")), "let\tx");

    let error = Source::from_text("").with_dialect("yacc").unwrap_err().to_string();
    assert!(error.starts_with("unknown dialect `yacc`; the dialects are native, "), "{error}");
}

#[test]
fn diagnostics_name_their_file_line_and_column() {
    let folder = tempfile::tempdir().unwrap();
    let [base, extension] = ["base.ebnf", "extension.ebnf"].map(|name| folder.path().join(name));
    std::fs::write(&base, "s ::= 'a'\r\n  | 'éé' &Missing\r\n").unwrap();
    std::fs::write(&extension, "@extend 'base.ebnf'\n\n spare ::= 'x'").unwrap();
    let Err(Error::Grammar(diagnostics)) = Grammar::from_file(&extension) else { panic!("it has an error") };
    let found: Vec<_> =
        diagnostics.iter().map(|each| (each.is_error, each.file, each.line, each.column)).collect();
    assert_eq!(found, [(true, base.to_str().unwrap(), 2, 11), (false, extension.to_str().unwrap(), 3, 2)]);
}

#[test]
fn only_the_directive_gives_a_suffix() {
    let suffix = |text| Grammar::from_text(text).unwrap().suffix().map(str::to_owned);
    assert_eq!(suffix("AsyncFunctionDef ::= 'x'"), None);
    assert_eq!(suffix("@suffix 'c'  s ::= 'x'").unwrap(), ".c");
    assert_eq!(suffix("@extend json").unwrap(), ".json");
    assert_eq!(suffix("@extend json  @suffix '.d.ts'").unwrap(), ".d.ts");

    let (converted, _) = Source::from_text("@extend json  @suffix '.json5'").convert().unwrap();
    assert_eq!(converted.matches("@suffix").count(), 1);
    assert_eq!(suffix(&converted).unwrap(), ".json5");
}

#[test]
fn a_suffix_cannot_leave_its_folder() {
    for suffix in ["", ".", "/../x", ".a/b", ".a b", ".$(x)", "..c", ".\\0", &"x".repeat(33)] {
        let error = Grammar::from_text(&format!("@suffix '{suffix}'  s ::= 'x'")).unwrap_err().to_string();
        assert!(error.starts_with("error: this cannot end a file's name"), "{suffix}: {error}");
    }
}

#[test]
fn a_compiled_grammar_describes_itself_but_counts_no_alternatives() {
    grammar_runtime::grammar!(mod nested, text = "s ::= '(' s ')' | leaf  leaf ::= 'x'");
    let description = nested::grammar().describe().unwrap();
    assert!(description.contains("recursion  s\n  shortest   1 byte: \"x\""), "{description}");
    assert!(nested::grammar().usage().is_none());
}

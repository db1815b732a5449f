//! Real parsers read what is generated from real grammars.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use grammar_runtime::{Grammar, Options};
use test_support::{is_skipped, shared_folder};

use super::outputs;

pub const HERE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/command/dialects");

/// Sends each input to the judge as a line of hexadecimal digits, and returns the line that it answers to each.
pub fn ask(judge: Command, inputs: &[Vec<u8>]) -> Vec<String> {
    let mut lines = String::new();
    for input in inputs {
        for byte in input {
            write!(lines, "{byte:02x}").unwrap();
        }
        lines.push('\n');
    }
    let answer = assert_cmd::Command::from_std(judge).write_stdin(lines).unwrap().stdout;
    let verdicts: Vec<_> = String::from_utf8(answer).unwrap().lines().map(str::to_owned).collect();
    assert_eq!(verdicts.len(), inputs.len());
    verdicts
}

fn errors(language: &str, inputs: &[Vec<u8>]) -> Vec<String> {
    let mut judge = Command::new("python3");
    judge.args([&format!("{HERE}/real_parsers.py"), language]);
    ask(judge, inputs)
}

/// A real parser of `language` accepts the outputs of the grammar in `file`.
/// Many published grammars allow more than their language does. `stricter` has the rules that remove the excess.
fn assert_valid(language: &str, file: &str, stricter: &str) {
    let Some(shared) = shared_folder() else { return };
    let grammar =
        Grammar::from_text(&format!("@extend '{}'\n{stricter}", shared.join(file).display())).unwrap();
    let outputs = outputs(&grammar, 1000);
    for (output, error) in outputs.iter().zip(errors(language, &outputs)) {
        assert!(error.is_empty(), "{file}: {error} in {}", output.escape_ascii());
    }
    assert_ne!(errors(language, &[b"( ]".to_vec()]), [""]);
}

#[test]
fn json_is_read_by_python() {
    let stricter = include_str!("stricter/json.ebnf");
    assert_valid("json", "grammars/gbnf/json.gbnf", "");
    assert_valid("json", "grammars/wirth/json.ebnf", "@start Value");
    assert_valid("json", "grammars/fuzzingbook-json/gm-json.json", stricter);
    assert_valid("json", "grammars/fuzzingbook-json/fzero-json.json", stricter);
    // One of its values is an SQL injection, on purpose.
    assert_valid(
        "json",
        "reference/grammars/JSON_GRAMMAR.json",
        "value ::= object | array | string | number",
    );
}

#[test]
fn toml_is_read_by_tomllib() {
    let has_it =
        Command::new("python3").args(["-c", "import tomllib"]).output().is_ok_and(|run| run.status.success());
    if !is_skipped(has_it, "Python 3.11") {
        assert_valid("toml", "grammars/abnf/toml.abnf", include_str!("stricter/toml-abnf.ebnf"));
        assert_valid("toml", "grammars/antlr4/TomlParser.g4", include_str!("stricter/toml-antlr.ebnf"));
    }
}

#[test]
fn sql_is_prepared_by_sqlite() {
    assert_valid("sql", "grammars/antlr4/SQLiteParser.g4", include_str!("stricter/sqlite.ebnf"));
}

#[test]
fn lua_is_compiled_by_luac() {
    if !is_skipped(Command::new("luac").arg("-v").output().is_ok(), "luac") {
        assert_valid("lua", "grammars/antlr4/Lua.g4", include_str!("stricter/lua.ebnf"));
    }
}

#[test]
fn the_chapters_grammar_builds_nodes_and_reads_the_dump_of_sum() {
    let file = "reference/grammars/PYTHON_AST_GRAMMAR.json";
    assert_valid("dump", file, "");
    let Some(shared) = shared_folder() else { return };
    let script = "import ast, sys; options = {'show_empty': True} if sys.version_info >= (3, 13) else {}\n\
                  print(ast.dump(ast.parse('def sum(a, b):\\n the_sum = a + b\\n return the_sum'), **options), end='')";
    let dump = Command::new("python3").args(["-c", script]).output().unwrap().stdout;
    let grammar = Grammar::from_file(shared.join(file)).unwrap();
    assert_eq!(grammar.parser().unwrap().parse(&dump).unwrap().root().find_all("stmt").count(), 3);
}

pub fn antlr_jar() -> Option<String> {
    let jar = std::env::var("ANTLR_JAR").unwrap_or_default();
    (!is_skipped(Path::new(&jar).exists(), "Java, and ANTLR_JAR to name the jar of ANTLR 4.13"))
        .then_some(jar)
}

/// The judge for the grammar in the first of `files`. The second, if there is one, is its lexer.
pub fn antlr(jar: &str, start: &str, files: &[PathBuf]) -> Command {
    let mut judge = Command::new("java");
    judge.args(["-Xss64m", "-cp", jar, &format!("{HERE}/Judge.java"), start]).args(files);
    judge
}

/// ANTLR gets the grammars without the `stricter` rules. That it accepts our outputs shows that those rules correct
/// the grammars, and hide no bug of ours.
#[test]
fn antlr_accepts_outputs_and_mutants_and_agrees_on_damaged_inputs() {
    let (Some(shared), Some(jar)) = (shared_folder(), antlr_jar()) else { return };
    for (start, files) in [
        ("csvFile", &["CSV.g4"][..]),
        ("file_", &["arithmetic.g4"]),
        ("chunk", &["Lua.g4"]),
        ("document", &["TomlParser.g4", "TomlLexer.g4"]),
        ("parse", &["SQLiteParser.g4", "SQLiteLexer.g4"]),
    ] {
        let files: Vec<_> = files.iter().map(|file| shared.join("grammars/antlr4").join(file)).collect();
        let grammar = Grammar::from_file(&files[0]).unwrap();
        let (mut parser, mut inputs) = (grammar.parser().unwrap(), outputs(&grammar, 200));
        let (mut mutator, mut position) = (grammar.mutator(&Options::new().seed(1).max_len(600)).unwrap(), 0);
        let mut damaged = Vec::new();
        for output in inputs.clone() {
            inputs.push(mutator.mutate(parser.parse(&output).unwrap()).text().to_vec());
            position += 7;
            let text = String::from_utf8(output).unwrap();
            let kept = text.chars().enumerate().filter(|&(at, _)| at != position % text.len());
            damaged.push(kept.map(|(_, character)| character).collect::<String>().into_bytes());
        }
        let expected: Vec<_> = inputs
            .iter()
            .map(|_| true)
            .chain(damaged.iter().map(|input| parser.check(input).is_ok()))
            .collect();
        assert!(expected.contains(&false));
        inputs.extend(damaged);

        for ((input, verdict), is_valid) in
            inputs.iter().zip(ask(antlr(&jar, start, &files), &inputs)).zip(expected)
        {
            assert_eq!(verdict == "1", is_valid, "{start}: {}", input.escape_ascii());
        }
    }
}

/// ANTLR accepts the outputs of the grammar `M`, and the same of the `inputs` as we do. Each of the `files` is a
/// grammar's name and its text. If `M` names a lexer, that is `L`.
fn assert_antlr_agrees(files: &[(&str, &str)], inputs: impl Iterator<Item = String>) {
    let Some(jar) = antlr_jar() else { return };
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(format!("{name}.g4")), text).unwrap();
    }
    let mut root = vec![folder.path().join("M.g4")];
    root.extend(files[0].1.contains("tokenVocab").then(|| folder.path().join("L.g4")));
    let grammar = Grammar::from_file(&root[0]).unwrap();
    let mut parser = grammar.parser().unwrap();
    let inputs: Vec<_> = inputs.map(String::into_bytes).chain(outputs(&grammar, 2000)).collect();
    for (input, verdict) in inputs.iter().zip(ask(antlr(&jar, "s", &root), &inputs)) {
        assert_eq!(parser.check(input).is_ok(), verdict == "1", "{:?}", String::from_utf8_lossy(input));
    }
}

/// Each of the `firsts` followed by each of the `seconds`.
fn pairs(firsts: &str, seconds: &str) -> impl Iterator<Item = String> {
    firsts.chars().flat_map(move |first| seconds.chars().map(move |second| format!("{first}{second}")))
}

#[test]
fn antlr_agrees_on_imports_and_their_case() {
    let files = [
        ("M", "grammar M; options { caseInsensitive = true; } import P, Q, L; s : r (A | B | C) EOF ;"),
        ("P", "parser grammar P; import R; p : 'p' ;"),
        ("Q", "parser grammar Q; r : 'q' ;"),
        ("R", "parser grammar R; r : 'r' ;"),
        ("L", "lexer grammar L; options { caseInsensitive = false; } A : [a-c] ; B : [0-F] ; C : [à-ÿ] ;"),
    ];
    assert_antlr_agrees(&files, pairs("qQrR", "aAeE5éÉ"));
}

/// Every text of up to `length` of these `letters`.
fn words(letters: &str, length: usize) -> Vec<String> {
    let longer = |word: &String| letters.chars().map(|letter| format!("{word}{letter}")).collect::<Vec<_>>();
    let next = |words: &Vec<String>| Some(words.iter().flat_map(longer).collect());
    std::iter::successors(Some(vec![String::new()]), next).take(length + 1).flatten().collect()
}

#[test]
fn antlr_agrees_on_more_and_a_stack_of_modes() {
    let files = [
        ("M", "parser grammar M; options { tokenVocab = L; } s : (A | B | C | TEXT)* END EOF ;"),
        (
            "L",
            "lexer grammar L; A : 'a'+ ; END : '.' ; IN : '(' -> skip, pushMode(N) ; QUOTE : 'q' -> more, mode(Q) ;
             mode N; B : 'a' ; DEEPER : '(' -> skip, pushMode(N) ; C : ')' -> popMode ;
             mode Q; TEXT : 'q' -> mode(DEFAULT_MODE) ; PART : [a(] -> more ;",
        ),
    ];
    assert_antlr_agrees(&files, words("aq()", 6).into_iter().map(|word| word + "."));
}

#[test]
fn antlr_agrees_on_a_token_that_can_be_empty() {
    let files = [
        ("M", "parser grammar M; options { tokenVocab = L; } s : (OPEN BODY ID)+ EOF ;"),
        (
            "L",
            "lexer grammar L; OPEN : '<' -> pushMode(N) ; ID : 'a'+ ; WS : ' ' -> skip ;
             mode N; BODY : '1'* -> popMode ;",
        ),
    ];
    assert_antlr_agrees(&files, words("<1a ", 6).into_iter());
}

#[test]
fn antlr_agrees_on_tokens_that_could_run_together() {
    let text = "grammar M; s : (N | N '.' '.' N | ID '.' ID | '-' N | '--' ID | WS)+ EOF ;
                N : '1'+ ('.' '1'+)? ; ID : 'a' [a1]* ; WS : ' '+ ; DOTS : '...' ;";
    assert_antlr_agrees(&[("M", text)], words("1a.- ", 5).into_iter());
}

#[test]
fn antlr_agrees_on_a_grammar_without_lexer_rules() {
    let text = "grammar M; s : ('a' | 'ab' | 'c') ('b' | 'c') EOF ;";
    assert_antlr_agrees(&[("M", text)], pairs("abc", "abc"));
}

#[test]
fn antlr_agrees_on_unicode_properties() {
    let properties =
        "Alnum Blank Graph Print XDigit L Control EmojiNRK InBasic_Latin InCyrillic blk=CJK_Ext_A";
    let mut text = "grammar M; s : T EOF ; T : ".to_owned();
    let token = |(mark, property)| format!("'{mark}' [\\p{{{property}}}]");
    text += &('a'..).zip(properties.split(' ')).map(token).collect::<Vec<_>>().join(" | ");
    assert_antlr_agrees(
        &[("M", &(text + " ;"))],
        pairs("abcdefghijk", "a7_ \t\n\u{AD}\u{2028}ж٣㐀©😀\u{1C89}"),
    );
}

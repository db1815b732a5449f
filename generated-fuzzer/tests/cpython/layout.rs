//! Mutation and reduction keep a source's comments and layout, and can also change them.

use generated_fuzzer::{Grammar, Options, bundled};
use test_support::{interpreters, sample_size};

use crate::oracle::Oracle;

const SOURCE: &str = "\
#!/usr/bin/env python3
import os ,sys   # both

def area( width,  # in metres
          height = 0x10 ) :
\t'''Multiplies.'''
\tresult = (width *
\t          height)

\t# Nothing to round.
\treturn result

if area (1,2) : print( f\"{os.sep = }\" ) ; sys.exit()
";

fn newest() -> (Oracle, Grammar) {
    let (minor, python) = interpreters::find().pop_last().unwrap();
    (Oracle::new(&python), bundled(&format!("python3.{minor}")).unwrap())
}

fn single_mutations() -> Options {
    Options::new().seed(1).max_mutations(1).keep_layout()
}

/// Returns `None` if the mutant does not compile, and otherwise what it has changed outside the changed statements.
fn stray_change(oracle: &mut Oracle, parent: &[u8], mutant: &[u8]) -> Option<String> {
    oracle.ask("compiled", mutant)?;
    oracle.ask("outside", [parent, b"\0", mutant].concat())
}

#[test]
fn mutants_of_library_files_keep_every_byte_outside_the_changed_statement() {
    let (mut oracle, grammar) = newest();
    let (mut parser, mut mutator) =
        (grammar.parser().unwrap(), grammar.mutator(&single_mutations()).unwrap());
    let (library, mut count, mut invalid) = (oracle.ask("library", "").unwrap(), 0_usize, Vec::new());
    for path in library.lines().step_by(sample_size(20, 3)) {
        let source = std::fs::read(path).unwrap();
        if !(500..15_000).contains(&source.len()) || oracle.ask("compiled", &source).is_none() {
            continue;
        }
        let parent = parser.parse(&source).unwrap();
        for _ in 0..8 {
            count += 1;
            match stray_change(&mut oracle, &source, mutator.mutate(parent).source()) {
                Some(change) => assert_eq!(change, "none", "{path}"),
                None => invalid.push(path),
            }
        }
    }
    assert!(count > sample_size(100, 700) && invalid.len() <= count.div_ceil(1000), "{count}: {invalid:?}");
}

#[test]
fn mutants_keep_the_way_in_which_a_file_was_saved() {
    let (mut oracle, grammar) = newest();
    let mut mutator = grammar.mutator(&single_mutations()).unwrap();
    let latin_1 = [b"# coding: latin-1\n# caf\xE9\n", SOURCE.as_bytes()].concat();
    let others =
        [SOURCE.into(), SOURCE.replace('\n', "\r\n"), format!("\u{feff}{SOURCE}"), SOURCE.trim().into()];
    for source in others.map(String::into_bytes).into_iter().chain([latin_1]) {
        let parent = grammar.parser().unwrap().parse(&source).unwrap().clone();
        for _ in 0..sample_size(150, 600) {
            let mutant = mutator.mutate(&parent);
            let change = stray_change(&mut oracle, &source, mutant.source());
            assert_eq!(change.as_deref(), Some("none"), "{}", mutant.source().escape_ascii());
            assert_eq!(oracle.ask("dump", mutant.source()), oracle.ask("dump", mutant.text()));
        }
    }
}

/// Single mutants of `source`. CPython must compile each, to the AST that the grammar's spelling has.
fn valid_mutants(source: &[u8]) -> Vec<Vec<u8>> {
    let (mut oracle, grammar) = newest();
    let parent = grammar.parser().unwrap().parse(source).unwrap().clone();
    let mut mutator = grammar.mutator(&single_mutations()).unwrap();
    let next = |_| {
        let mutant = mutator.mutate(&parent);
        let (dump, shown) = (oracle.ask("dump", mutant.source()), mutant.source().escape_ascii());
        assert!(dump.is_some() && dump == oracle.ask("dump", mutant.text()), "{shown}");
        mutant.source().to_vec()
    };
    (0..sample_size(400, 2000)).map(next).collect()
}

#[test]
fn spare_brackets_stay_only_where_cpython_allows_them() {
    for source in [
        "(b).c\nx.y: int\n",
        "(b)[0] = 1\n",
        "{**(a)}, [*(b)], (c) is (d), x[*(e) or f]\n",
        "match a:\n    case [(b)]: pass\n    case [*c]: pass\n",
        "match a:\n    case (1+2j) | (1): pass\n",
        "match a:\n    case [(a.b), {1: (2)}, A((x), y=(1))]: pass\n",
    ] {
        valid_mutants(source.as_bytes());
    }
}

#[test]
fn a_backslash_in_the_indentation_does_not_spoil_a_new_block() {
    valid_mutants(b"if a:\n    \\\n    b = 1  # one\n\\\n    c = 2\n");
}

#[test]
fn no_comment_becomes_a_coding_line() {
    valid_mutants(b"import a\nimport b\n# decoding: the input\ny = 2\n");
    valid_mutants("#\n\n# coding: latin-1\ny = 'é'\n".as_bytes());
}

#[test]
fn a_byte_of_a_wide_character_is_not_taken_for_ascii() {
    for (codec, string) in [
        ("shift_jis", &b"'\x95\\'"[..]),
        ("shift_jis", b"f'\x83{'"),
        ("gbk", b"'\x81\\'"),
        ("big5", b"'\xA5\\'"),
        ("iso2022_jp", b"'\x1B$B$'\x1B(B'"),
    ] {
        let header = format!("# coding: {codec}\n");
        let source = [header.as_bytes(), b"x = ", string, b"  # one\ny = 2  # two\nz = 3\n"].concat();
        for mutant in valid_mutants(&source) {
            assert!(mutant.starts_with(header.as_bytes()), "{}", mutant.escape_ascii());
        }
    }
}

#[test]
fn new_lines_of_code_end_as_those_of_the_file_do() {
    let (mut oracle, _) = newest();
    for line_break in ["\r\n", "\r"] {
        let source = "x = \"\"\"a\nb\"\"\"\nif x:\n    y\n".replace('\n', line_break);
        let dump = oracle.ask("dump", &source);
        // A mutation of layout alone may well write another kind of line break.
        for mutant in valid_mutants(source.as_bytes()).iter().filter(|each| oracle.ask("dump", each) != dump)
        {
            let mutant = str::from_utf8(mutant).unwrap();
            assert!(!mutant.replace("\r\n", "").contains('\n'), "{mutant:?}");
        }
    }
}

#[test]
fn the_oracle_notices_a_lost_comment() {
    let mutant = SOURCE.replace("return result", "return 1").replace("   # both", "");
    let change = stray_change(&mut newest().0, SOURCE.as_bytes(), mutant.as_bytes()).unwrap();
    assert!(change.contains("# both"), "{change}");
}

#[test]
fn some_mutants_change_only_comments_or_layout() {
    let (mut oracle, grammar) = newest();
    let parent = grammar.parser().unwrap().parse(SOURCE).unwrap().clone();
    let (mut mutator, dump) = (grammar.mutator(&single_mutations()).unwrap(), oracle.ask("dump", SOURCE));
    let mut comment_counts = std::collections::BTreeSet::new();
    for _ in 0..3000 {
        let mutant = str::from_utf8(mutator.mutate(&parent).source()).unwrap();
        assert_ne!(mutant, SOURCE);
        if oracle.ask("dump", mutant) == dump {
            comment_counts.insert(mutant.matches('#').count());
        }
    }
    assert!([3, 4, 5].iter().all(|count| comment_counts.contains(count)), "{comment_counts:?}");
}

#[test]
fn a_fuzzers_mutants_keep_comments() {
    let (mut oracle, grammar) = newest();
    let (mut mutator, mut kept) = (grammar.corpus_mutator(&Options::new()).unwrap(), 0);
    for seed in 0..200 {
        let mutant = mutator.mutate(SOURCE.as_bytes(), 4096, seed).unwrap();
        assert!(oracle.ask("compiled", mutant).is_some(), "{}", mutant.escape_ascii());
        kept += usize::from(str::from_utf8(mutant).unwrap().contains("( width,  # in metres\n"));
    }
    assert!(kept > 100, "{kept}");
}

#[test]
fn reduction_keeps_the_comment_that_matters_and_drops_the_rest() {
    let (mut oracle, grammar) = newest();
    for (needle, most) in
        [("# in metres\n", 30), ("# Nothing", 12), ("\t'''", 22), ("os.sep = }", 16), (" ;", 6)]
    {
        let best = grammar.reducer(SOURCE).unwrap().run(|candidate| {
            assert!(oracle.ask("dump", candidate).is_some(), "{}", candidate.escape_ascii());
            str::from_utf8(candidate).unwrap().contains(needle)
        });
        let best = String::from_utf8(best.unwrap()).unwrap();
        assert!(best.contains(needle) && best.len() <= most, "{best:?}");
    }
}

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

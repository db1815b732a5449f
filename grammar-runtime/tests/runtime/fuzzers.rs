//! The adapters for coverage-guided fuzzers: `grammar_input!`, and the mutator that libFuzzer calls.

use arbitrary::{Arbitrary, Unstructured};
use grammar_runtime::__private::LibFuzzer;
use grammar_runtime::{Options, grammar, grammar_input};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

grammar!(mod nested, text = "s ::= '(' s ')' | 'x'");
grammar!(mod lists, text = "list ::= '[' item*@0.7 % ', ' ']'  item ::= 3: [0-9]+ | list");
grammar!(mod odd, text = r"s ::= 'a\n\té\x1b' %xFF");

grammar_input!(struct Nested, nested::grammar());
grammar_input!(struct LongList, lists::grammar(), options = Options::new().min_len(20).max_len(40));
grammar_input!(struct Odd, odd::grammar());
grammar_input!(struct Triple, lists::grammar().with_constraint(THREE_ITEMS));

const THREE_ITEMS: &str = r#"count(start, "<item>", "3")"#;

fn input<'a, T: Arbitrary<'a>>(bytes: &'a [u8]) -> T {
    T::arbitrary_take_rest(Unstructured::new(bytes)).unwrap()
}

#[test]
fn any_bytes_give_a_complete_output() {
    for length in [0, 1, 2, 7, 100, 4096, 100_000] {
        assert_eq!(input::<Nested>(&vec![0; length]).text(), "x");
        let deep: Nested = input(&vec![0xFF; length]);
        nested::check(nested::Rule::s, deep.as_bytes()).unwrap();
        assert!(length < 2 || deep.text().starts_with('('));
    }
}

#[test]
fn few_bytes_give_varied_outputs_within_the_limits() {
    let outputs: std::collections::HashSet<LongList> = (0..=255).map(|byte| input(&[byte])).collect();
    assert!(outputs.len() > 200 && outputs.iter().all(|list| (20..=40).contains(&list.as_bytes().len())));
}

#[test]
fn an_input_can_be_part_of_another_and_debug_shows_it() {
    let (first, _, last): (Nested, bool, Nested) = input(&[0xFF; 40]);
    assert!(first != last && [first, last].iter().all(|each| format!("{each:#?}") == each.text()));
    assert_eq!(format!("{:?}", input::<Odd>(&[])), "a\n\té\\u{1b}\\xff");
}

/// Calls the mutator as `libfuzzer-sys` does. That would cut off a result above `max_size`, so here it is an error.
/// A stand-in for libFuzzer's own byte mutation always gives `?`.
fn mutated(engine: &LibFuzzer, input: &str, max_size: usize, seed: u32) -> String {
    let mut data = input.as_bytes().to_vec();
    data.resize(input.len().max(max_size), b'#');
    let garble = |data: &mut [u8], _, _| {
        data[0] = b'?';
        1
    };
    let size = engine.mutate(&mut data, input.len(), max_size, seed, garble);
    assert!(size <= max_size);
    String::from_utf8(data[..size].to_vec()).unwrap()
}

fn is_list(text: &str) -> bool {
    lists::check(lists::Rule::list, text).is_ok()
}

#[test]
fn an_input_at_or_above_the_largest_size_gives_a_mutant_that_fits() {
    let engine = LibFuzzer::new(&lists::grammar(), &[], &[]);
    let input = format!("[{}[1, 2]]", "[33, [4]], ".repeat(50));
    for max_size in [input.len(), input.len() - 1, 100, 10, 3, 2] {
        for seed in 0..200 {
            assert!(is_list(&mutated(&engine, &input, max_size, seed)));
            let mut out = vec![0; max_size];
            let size = engine.crossover(input.as_bytes(), b"[[[5555]]]", &mut out, seed);
            assert!(is_list(str::from_utf8(&out[..size]).unwrap()));
        }
    }
    assert_eq!(mutated(&engine, &input, 1, 0), "", "a size of 0 says that nothing fits");
}

#[test]
fn a_seed_that_does_not_parse_gives_a_complete_output() {
    let engine = LibFuzzer::new(&lists::grammar(), &[], &[]);
    for input in ["", "\n", "junk", "[1, [2", "[987654321, 1, 2, 3] and junk", "\0\0"] {
        let mutants: Vec<_> = (0..100).map(|seed| mutated(&engine, input, 64, seed)).collect();
        assert!(mutants.iter().all(|mutant| is_list(mutant)), "{mutants:?}");
        assert_eq!(mutants.iter().any(|mutant| mutant.contains("987654321")), input.contains("987654321"));
    }
}

#[test]
fn a_seed_gives_the_same_mutant_again() {
    let mut mutator = lists::grammar().corpus_mutator(&Options::new()).unwrap();
    let mut all =
        || (0..100).map(|seed| mutator.mutate(b"[1, [2]]", 99, seed).unwrap().to_vec()).collect::<Vec<_>>();
    assert_eq!(all(), all());
}

#[test]
fn a_share_of_the_mutations_are_libfuzzers_own() {
    let engine = LibFuzzer::new(&lists::grammar(), &[], &[0.25]);
    let garbled = |input| (0..2000).filter(|&seed| mutated(&engine, input, 64, seed) == "?").count();
    assert!((400..600).contains(&garbled("[1, 2]")));
    assert_eq!(garbled("[1, 2"), 2000, "a wrong input stays with libFuzzer");
}

#[test]
fn a_wrong_partner_is_repaired_only_if_no_wrong_inputs_are_wanted() {
    let crossed = |share: &[f64], partner: &str| {
        let (engine, mut out) = (LibFuzzer::new(&lists::grammar(), &[], share), [0; 64]);
        let has_its_number = |seed| {
            let size = engine.crossover(b"[1, 2]", partner.as_bytes(), &mut out, seed);
            out[..size].windows(3).any(|digits| digits == b"789")
        };
        (0..50).any(has_its_number)
    };
    assert!(crossed(&[], "[789, ?]") && crossed(&[0.25], "[789]"));
    assert!(!crossed(&[0.25], "[789, ?]"));
}

#[test]
fn a_small_change_in_the_bytes_is_a_small_change_in_the_output() {
    let grammar =
        grammar_runtime::Grammar::from_text("@extend python \n Module ::= body:stmt{8} % $newline").unwrap();
    let (mut generator, mut rng) = (grammar.generator(&Options::new()).unwrap(), StdRng::seed_from_u64(1));
    for edit in ["change", "insert", "remove"] {
        let (mut changed, mut all) = (0, 0);
        for _ in 0..2000 {
            let mut bytes: Vec<u8> = (0..1024).map(|_| rng.random()).collect();
            let before = generator.generate_from_bytes(&bytes).to_vec();
            let at = rng.random_range(0..bytes.len());
            let new = (edit != "remove").then(|| rng.random());
            bytes.splice(at..at + usize::from(edit != "insert"), new);
            let after = generator.generate_from_bytes(&bytes);
            let start = before.iter().zip(after).take_while(|(a, b)| a == b).count();
            let end = before[start..]
                .iter()
                .rev()
                .zip(after[start..].iter().rev())
                .take_while(|(a, b)| a == b)
                .count();
            if before != after {
                (changed, all) = (changed + before.len() - start - end, all + before.len());
            }
        }
        assert!(all > 10_000 && changed * 4 < all, "{edit}: {changed} of {all} bytes");
    }
}

#[test]
fn both_ways_keep_to_constraints() {
    let items = |text: &str| lists::parse(lists::Rule::list, text).unwrap().root().find_all("item").count();
    let engine = LibFuzzer::new(&lists::grammar().with_constraint(THREE_ITEMS).unwrap(), &[], &[]);
    for seed in 0..300u32 {
        assert_eq!(items(&input::<Triple>(&seed.to_le_bytes().repeat(9)).text()), 3);
        for parent in ["[11, 22, 33]", "[]", "[1, 2, 3, 4, [5, 6]]", "junk"] {
            let mutant = mutated(&engine, parent, 12, seed);
            assert!(items(&mutant) == 3 && mutant.len() <= 12, "{mutant}");
        }
    }
    assert_eq!(mutated(&engine, "[1]", 4, 0), "");
}

//! Errors that are put into outputs, inputs that parse only in part, and the filter of repeated outputs.

use grammar_runtime::{Grammar, Options, Unique};

fn is_json(text: &[u8]) -> bool {
    serde_json::from_slice::<serde_json::Value>(text).is_ok()
}

#[test]
fn the_share_of_outputs_gets_one_small_error() {
    let json = Grammar::from_text("@extend json").unwrap();
    let options = Options::new().seed(1).max_len(200);
    let (mut generator, mut injector) =
        (json.generator(&options).unwrap(), json.error_injector(0.25, &options).unwrap());
    let mut count = 0;
    for index in 0..2000 {
        let tree = generator.generate_tree();
        let Some(broken) = injector.inject(tree, index) else { continue };
        assert!(!is_json(broken) && broken.len() <= 200, "{}", broken.escape_ascii());
        let same = |pairs: &mut dyn Iterator<Item = (&u8, &u8)>| pairs.take_while(|(a, b)| a == b).count();
        let before = same(&mut tree.text().iter().zip(broken));
        let after = same(&mut tree.text().iter().rev().zip(broken.iter().rev()));
        assert!(before + after + 24 >= tree.text().len(), "{}", broken.escape_ascii());
        count += 1;
    }
    assert!((497..=503).contains(&count), "{count}");
}

#[test]
fn an_error_leaves_the_tokens_of_a_lexer_whole() {
    let grammar =
        Grammar::from_text("s : ('let' ID '==' ID ';')+ ; ID : 'abc' | 'de f' ; WS : ' ' -> skip ;").unwrap();
    let options = Options::new().seed(1);
    let (mut generator, mut injector) =
        (grammar.generator(&options).unwrap(), grammar.error_injector(1.0, &options).unwrap());
    for index in 0..200 {
        let broken =
            String::from_utf8(injector.inject(generator.generate_tree(), index).unwrap().to_vec()).unwrap();
        let is_token = |word| ["let", "==", ";", "abc", "de", "f"].contains(&word);
        assert!(broken.split_whitespace().all(is_token), "{broken}");
    }
}

#[test]
fn a_grammar_that_accepts_everything_gets_no_error() {
    let any = Grammar::from_text("s ::= %x00-FF*").unwrap();
    let mut generator = any.generator(&Options::new()).unwrap();
    assert!(any.error_injector(1.0, &Options::new()).unwrap().inject(generator.generate_tree(), 0).is_none());
    assert!([-0.1, 1.5, f64::NAN].iter().all(|&share| any.error_injector(share, &Options::new()).is_err()));
}

#[test]
fn the_good_parts_of_an_input_are_kept() {
    let (list, json) = ("s ::= ([0-9] ';')+", "@extend json");
    for (grammar, input, kept) in [
        (list, "1;?;2;", Some("1;2;")),
        (list, "?;1;2;", Some("1;2;")),
        (list, "1;2;3", Some("1;2;")),
        (list, "1;22;3;x;4;5;6;!!;7;", Some("1;2;3;4;5;6;7;")),
        (list, "1;2;", Some("1;2;")),
        (list, "junk", None),
        (list, "", None),
        (json, r#"{"a": [1, {"b": [true, fal"#, Some(r#"{"a": [1, {"b": [true]}]}"#)),
        (json, r"[1, 2 3, 4, 5, oops, 6, 7]", Some("[1, 2 , 4, 5, 6, 7]")),
    ] {
        let mut parser = Grammar::from_text(grammar).unwrap().parser().unwrap();
        assert_eq!(
            parser.parse_partly(input).map(|tree| str::from_utf8(tree.text()).unwrap()),
            kept,
            "{input}"
        );
    }
}

#[test]
fn a_fuzzers_mutator_takes_parts_from_behind_an_error() {
    let grammar = Grammar::from_text("s ::= ([a-z]{4} ';')+").unwrap();
    let mut mutator = grammar.corpus_mutator(&Options::new()).unwrap();
    let keeps_last = |&seed: &u64| mutator.mutate(b"abcd;?;wxyz;", 99, seed).unwrap().ends_with(b"wxyz;");
    assert!((0..100).filter(keeps_last).count() > 10);
}

#[test]
fn no_output_passes_twice_even_when_the_filter_has_taken_over() {
    let mut unique = Unique::new();
    let mut passed = || (0..600_000_u32).filter(|number| unique.is_new(&number.to_le_bytes())).count();
    assert_eq!([passed(), passed()], [600_000, 0]);
}

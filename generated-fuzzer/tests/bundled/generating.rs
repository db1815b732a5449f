//! The bundled grammars, judged by parsers of others, and `PythonFuzzer`.

use generated_fuzzer::{Grammar, Options, PythonFuzzer, bundled, python};
use ruff_python_ast::PythonVersion;
use ruff_python_parser::{Mode, ParseOptions, parse_unchecked};
use test_support::sample_size;

fn outputs(grammar: &Grammar, options: Options, count: usize) -> impl Iterator<Item = String> + use<> {
    let mut generator = grammar.generator(&options.seed(1)).unwrap();
    (0..count).map(move |_| String::from_utf8(generator.generate().to_vec()).unwrap())
}

fn ruff_errors(source: &str, minor: u8) -> Vec<String> {
    let parsed = parse_unchecked(
        source,
        ParseOptions::from(Mode::Module).with_target_version(PythonVersion { major: 3, minor }),
    );
    let too_new = parsed.unsupported_syntax_errors().iter().map(ToString::to_string);
    parsed.errors().iter().map(ToString::to_string).chain(too_new).collect()
}

#[test]
fn ruff_reads_python_3_14_and_finds_what_is_new_in_it() {
    let grammar = bundled("python3.14").unwrap();
    let large = outputs(&grammar, Options::new().min_len(10_000), sample_size(10, 50));
    let mut too_new_for_3_13 = Vec::new();
    for source in outputs(&grammar, Options::new(), sample_size(4000, 20_000)).chain(large) {
        assert_eq!(ruff_errors(&source, 14), [""; 0], "{source}");
        too_new_for_3_13.extend(ruff_errors(&source, 13));
    }
    for feature in ["t-strings", "exception types"] {
        assert!(too_new_for_3_13.iter().any(|error| error.contains(feature)), "{feature}");
    }
}

#[test]
fn serde_reads_json() {
    let grammar = bundled("json").unwrap();
    for text in
        outputs(&grammar, Options::new(), 20_000).chain(outputs(&grammar, Options::new().min_len(2000), 50))
    {
        serde_json::from_str::<&serde_json::value::RawValue>(&text).expect(&text);
    }
}

/// Python can judge these expressions once each digit is replaced by a letter.
#[test]
fn ruff_reads_expr() {
    for text in outputs(&bundled("expr").unwrap(), Options::new().max_len(400), 5000) {
        assert!(text.bytes().all(|byte| b"0123456789.+-*/() ".contains(&byte)), "{text}");
        assert_eq!(ruff_errors(&text.replace(|c: char| c.is_ascii_digit(), "n"), 13), [""; 0], "{text}");
    }
}

#[test]
fn each_compiled_grammar_writes_what_its_file_does() {
    for name in grammars::names() {
        let loaded = Grammar::from_text(&format!("@extend {name}")).unwrap();
        // The shortest C program has over 200 bytes, and the usual one thousands.
        let (max_len, count) = if name == "c-run" { (1000, 500) } else { (200, 2000) };
        for options in [Options::new(), Options::new().max_len(max_len)] {
            assert!(
                outputs(&bundled(name).unwrap(), options.clone(), count).eq(outputs(&loaded, options, count)),
                "{name}"
            );
        }
    }
}

#[test]
fn every_python_rule_can_be_the_start() {
    let grammar = bundled("python3.15").unwrap().with_option("TypeComments", true).unwrap();
    for rule in grammar.rules() {
        let mut generator = grammar.generator(&Options::new().start(rule).seed(1)).unwrap();
        assert_eq!(generator.generate_tree().root().rule(), Some(rule));
    }
    assert!(outputs(&grammar, Options::new().start(python::Rule::Break), 3).all(|text| text == "break"));
}

/// Users' extensions and constraints name these rules. Each line has a grammar and the rules that it was released with.
#[test]
fn released_rules_keep_their_names() {
    for line in include_str!("released_rules.txt").lines() {
        let mut words = line.split(' ');
        let grammar = bundled(words.next().unwrap()).unwrap();
        let missing: Vec<_> = words.filter(|name| grammar.rules().all(|rule| rule != *name)).collect();
        assert_eq!(missing, [""; 0]);
    }
}

#[test]
fn long_shallow_programs_meet_no_dead_end() {
    let shallow = outputs(&python::grammar(), Options::new().max_depth(8).min_len(5000), 40);
    assert_eq!(shallow.collect::<std::collections::HashSet<_>>().len(), 40);
}

#[test]
fn a_long_runnable_program_is_found() {
    let options = Options::new().seed(1).min_len(1_000_000);
    let mut generator = bundled("python-run").unwrap().generator(&options).unwrap();
    let source = str::from_utf8(generator.try_generate().unwrap()).unwrap();
    assert!(source.len() >= 1_000_000 && ruff_errors(source, 10).is_empty());
}

#[test]
fn warm_generators_allocate_nothing() {
    for (name, count) in [("python", 100_000), ("expr", 100_000), ("json", 100_000), ("c-run", 3000)] {
        let mut generator = bundled(name).unwrap().generator(&Options::new().seed(1)).unwrap();
        let counted = allocation_counter::measure(|| (0..count).for_each(|_| _ = generator.generate()));
        assert_eq!(counted.count_total, 0, "{name}");
    }
}

#[test]
fn python_fuzzer_makes_functions_whose_name_is_an_identifier() {
    let mut fuzzer = PythonFuzzer::new();
    let seed = fuzzer.generator().seed();
    let mut again = PythonFuzzer::with_options(&Options::new().seed(seed)).unwrap();
    for _ in 0..100 {
        let (source, root) = (fuzzer.fuzz(), again.generator().generate_tree().root());
        let name = root.children().find(|child| child.rule() == Some("identifier")).unwrap();
        assert_eq!(root.rule(), Some("FunctionDef"));
        assert!(source.contains(&format!("def {}", str::from_utf8(name.text()).unwrap())), "seed {seed}");
    }
}

#[test]
fn python_fuzzer_takes_an_extended_grammar() {
    let grammar = Grammar::from_text("@extend python \n identifier ::= 'only' \n @remove decorator").unwrap();
    let mut fuzzer = PythonFuzzer::with_grammar(&grammar, &Options::new().seed(1)).unwrap();
    for source in (0..500).map(|_| fuzzer.fuzz()) {
        assert!(source.starts_with("def only") && ruff_errors(&source, 13).is_empty(), "{source}");
    }
}

//! Generated code, the interpreter and the tree builder must give the same bytes for the same seed.

#![forbid(unsafe_code)]

use std::collections::HashSet;

use grammar_runtime::{Grammar, Node, Options, grammar};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use test_support::sample_size;

/// Compiles each grammar, and keeps its text for the interpreter.
macro_rules! test_grammars {
    ($($name:ident = $text:literal)*) => {
        $(grammar!(mod $name, text = $text);)*

        const TEXTS: &[&str] = &[$($text),*];

        fn compiled() -> Vec<Grammar> {
            vec![$($name::grammar()),*]
        }
    };
}

test_grammars! {
    letters = "s ::= [a-z]+"
    answer = "s ::= 'y' | 'n'"
    endless = "@odds written \n s ::= s s s s | 'x'"
    chosen = "s ::= ('x' | '(' s s ')' | '[' s ',' s ']')* $newline?"
    deep = "s ::= 999: '((((((((((((((((((((((((((((((((' s '))))))))))))))))))))))))))))))))))))))))' | [0-9]{2,7}"
    empty = "s ::= s s s | '' | 0.1: t  t ::= 'x'"
    runs = "s ::= d{3} w*@0.9 d+ (9: h | '%' s | .)+@0.8 ('ab' | 'c'){0,9} %x80-FF?@0.0001
            d ::= [0-9]  w ::= [ \\t]  h ::= [0-9a-fA-F_]"
    wide = "s ::= (1000: 'a' s | 500: 'b' | 20: 'c' s s | 'd' s | 0.001: 'e' | 3: 'f'{300} s){1,2}@0.1 % ',' | 'g'{0,40}@0.9"
    long = "s ::= [a-z]*@0.99999 ('0123456789' | '-')*@0.9999"
    lexed = "s : ('if' ID | ID '(' s? ')' | TEXT | '+' | '++')+ ; ID : [fi]+ ; TEXT : '<' .*? '>' ; WS : ' ' -> skip ;"
    touching = "s : (ID | '+' | '++' | '(' s ')' | WS)+ ; ID : [ab]+ ; WS : ' '+ ;"
    modes = "@lexer NAME BLANK{skip} OPEN{push Text} CLOSE{pop} \n @lexer Text: TEXT END{pop} HOLE{push DEFAULT_MODE}
             s ::= (NAME | OPEN (TEXT | HOLE s CLOSE)* END)+
             NAME ::= [ab]+  BLANK ::= ' '  OPEN ::= '<'  CLOSE ::= '}'  TEXT ::= [ab ]+  END ::= '>'  HOLE ::= '{'"
    contextual = "@contextual_lexer \n @lexer NAME{word} TEXT{immediate} BLANK{skip}
                  s ::= ('if' NAME | '<' TEXT '>')+  NAME ::= [fi]+  TEXT ::= [fi ]+  BLANK ::= ' '"
    separated = "@separator ' ' \n s ::= %i'if' name ('(' s ')')* \n name ::= [a-z]+"
    scoped = "@flags Loop \n @counter Deep 9 \n @names known \n @precedence sum < atom
              @entry type
              block ::= ($newline stmt)+{indent '     ', known = known}
              stmt  ::= 3: 'let ' var{fresh known} ' = ' e | 9: &Loop (&Deep | !Deep) 'break'
                      | 2: !Deep 'loop' block{+Loop +Deep} | var{fresh known}{3}
              e     ::= 3: var{from known} | ^sum e '+' e^atom | n:[0-9]
              var   ::= [a-h] '1'?
              type  ::= a-b  a-b ::= 'keyword'"
    laid_out = "@layout touching = gap, blank = blank, line_end = end, brackets = Inside \n @flags Inside \n @style Odd off
                s     ::= 3: 'do ' call | 'odd:' ($newline s)+{+Odd, indent ' '}
                call  ::= [a-c] '(' call* % ', ' ')'
                gap   ::= &Odd (' '* | &Inside #xA)  blank ::= &Odd ' '+  end ::= &Odd ' #'?"
    many_flags = "@counter A 4000 \n @counter B 4000 \n @counter C 4000 \n @counter D 4000 \n @counter E 8 \n @flags F G
                  @entry t
                  s ::= 2: !E '(' s{+E +A +B +C +D} $newline ')' | !F s{+F} | &F 'f' s{+G} | &G 'g' | &E 'e' | 0.1: 'x'
                  t ::= !A !B !C !D 't'"
    dead_ends = "@names a \n s ::= (v{into a}{3} v{not a}){a = none}{5,} \n v ::= [xy]"
    // A rule that has `$newline` gets no expansion table, so these test the code that is generated without one.
    direct_deep = "s ::= 999: '((((((((((((((((((((((((((((((((' s '))))))))))))))))))))))))))))))))))))))))' | [0-9] $newline"
    direct_runs = "s ::= d{3} w*@0.9 d+ (9: h | '%' s | .)+@0.8 ('ab' | 'c'){0,9} %x80-FF?@0.0001 $newline?
                   d ::= [0-9]  w ::= [ \\t]  h ::= [0-9a-fA-F_]"
    direct_wide = "s ::= (1000: 'a' s | 500: 'b' | 20: 'c' s s | 'd' s | 0.001: $newline | 3: 'f'{300} s){1,2}@0.1 % ','
                       | 'g'{0,40}@0.9"
    direct_long = "s ::= [a-z]*@0.99999 ('0123456789' | '-')*@0.9999 $newline?@0.000000001"
    // The repetition becomes a run with exceptions, and one of those contains the repetition itself.
    nested_run = "s ::= 9: [a-z] | '(' s* ')'"
    direct_nested_run = "s ::= 9: [a-z] | '(' s* ')' $newline"
    mixed = "@names known \n s ::= ('let ' v{into known} '=' e $newline)+ e  v ::= l [01]  l ::= [uv]
             e ::= 3: n | '(' e (',' e)* ')'  n ::= [0-9]+"
    guarded = "@flags A B \n @names known
               s ::= 3: &A 'a' s{-A} | 2: (&A | &B) 'e' | !A 'n' s{+A} | !B 'm' s{+B} '.' | v{from known} s
                   | 2: !A !B v{fresh known} s | ($newline s){indent '          '}
               v ::= [uv]"
    typed = "@names var(name, type) field(owner, type) seen other \n @counter Deep 4 \n @precedence sum < atom
             s        ::= +field(P, I) +field(P, Ptr(I)) stmt+ % (';' | ',')
             stmt     ::= 3: $t=type $v=$fresh('v') '=' e($t) +var($v, $t) | e(I) (' of ' $v=w{not var} +var($v, I)){first}
                        | !Deep '{' ($newline stmt)*{scope, +Deep, indent ' '} '}' | w{fresh seen} | w{from seen}{seen = seen | other}
                        | (&var($v, Ptr($t)) &($t != P) $v){each} % '&' '.' | w{into other} ([a-f]{2} - 'ab')
             type -> $t ::= 'i' &($t = I) | 'p' &($t = P) | '*' $u=type &($t = Ptr($u))
             e($t)    ::= 3: &var($v, $t) $v | &($t = I) &($n = $int(0, 40)) &($n > 2) $int(0 - $n, $n * 9)
                        | ^sum !Deep &($t = I) e(I){+Deep} '+' e(I)^atom{+Deep} | &($t = Ptr($u)) '&' e($u)
                        | &($t = P) '(' (&field(P, $u) e($u)){each} % ',' ')'
             w        ::= [a-c] [xy]?"
    many_rows = "@names row(a, b) \n s ::= $k=[a-c] (&($n = $int(1, 70)) +row($n, $n - 2) +row($k, $n)){each} (&row($a, 3) $a ',' | !row(_, 9) 'x')+"
}

/// The children of each node lie within its text, in order, and do not overlap.
fn assert_nested(node: Node) {
    let mut pending = vec![node];
    while let Some(node) = pending.pop() {
        let mut rest = node.text().as_ptr_range();
        for child in node.children() {
            let inside = child.text().as_ptr_range();
            assert!(rest.start <= inside.start && inside.end <= rest.end);
            rest.start = inside.end;
            pending.push(child);
        }
    }
}

#[test]
fn all_three_write_the_same_bytes() {
    let new = || Options::new().seed(7);
    for (text, compiled) in TEXTS.iter().zip(compiled()) {
        for options in [new().max_len(600), new().min_len(1).max_len(20), new().max_depth(6).max_len(300)] {
            let mut compiled = compiled.generator(&options).unwrap();
            let mut interpreted = Grammar::from_text(text).unwrap().generator(&options).unwrap();
            let (mut with_tree, mut interpreted_tree) = (compiled.clone(), interpreted.clone());
            for index in 0..150 {
                let (output, tree) = (compiled.generate(), with_tree.generate_tree());
                assert_eq!(output, interpreted.generate(), "{text} at {index}");
                assert_eq!(output, tree.text(), "{text} at {index}");
                assert_nested(tree.root());
                assert_eq!(
                    nodes(tree.root()),
                    nodes(interpreted_tree.generate_tree().root()),
                    "{text} at {index}"
                );
            }
        }
    }
}

/// Each node from `root` down, with its place in the text and its number of children.
fn nodes(root: Node<'_>) -> Vec<([Option<&str>; 2], [usize; 3])> {
    let (mut pending, mut all) = (vec![root], Vec::new());
    while let Some(node) = pending.pop() {
        let start = node.text().as_ptr().addr() - root.text().as_ptr().addr();
        all.push(([node.rule(), node.label()], [start, node.text().len(), node.children().count()]));
        pending.extend(node.children());
    }
    all
}

#[test]
fn compiled_code_reads_a_fuzzers_bytes_as_the_interpreter_does() {
    let (mut rng, options) = (StdRng::seed_from_u64(2), Options::new().max_len(400));
    for (text, compiled) in TEXTS.iter().zip(compiled()) {
        let [mut compiled, mut interpreted] =
            [compiled, Grammar::from_text(text).unwrap()].map(|grammar| grammar.generator(&options).unwrap());
        for length in 0..150 {
            let bytes: Vec<u8> = (0..length).map(|_| rng.random()).collect();
            assert_eq!(
                compiled.generate_from_bytes(&bytes),
                interpreted.generate_from_bytes(&bytes),
                "{text}"
            );
        }
    }
}

#[test]
fn both_make_the_same_mutants() {
    let options = Options::new().seed(3).max_len(200);
    for (text, compiled) in TEXTS.iter().zip(compiled()) {
        let [first, second] = [compiled, Grammar::from_text(text).unwrap()].map(|grammar| {
            let (mut generator, mut mutator) =
                (grammar.generator(&options).unwrap(), grammar.mutator(&options).unwrap());
            (0..40).map(|_| mutator.mutate(generator.generate_tree()).text().to_vec()).collect::<Vec<_>>()
        });
        assert_eq!(first, second, "{text}");
    }
}

#[test]
fn leaving_parts_out_changes_no_result() {
    macro_rules! variants {
        ($($name:ident $omitted:tt)*) => {
            [$({
                grammar!(mod $name, text = "s ::= '[' (3: [a-z]+ | s)* % ',' ']'", omit = $omitted);
                $name::grammar()
            }),*]
        };
    }
    let results = variants!(whole [] a [tables] b [expanders] c [parsers] d [tables, expanders, parsers,])
        .map(|grammar| {
            let (mut generator, mut parser) =
                (grammar.generator(&Options::new().seed(1)).unwrap(), grammar.parser().unwrap());
            let outputs = (0..100u8).map(|round| {
                let from_bytes =
                    generator.generate_from_bytes(&[round.wrapping_mul(37), 200, 250, round]).to_vec();
                format!("{from_bytes:?} {:?}", nodes(parser.parse(generator.generate()).unwrap().root()))
            });
            outputs.collect::<Vec<_>>()
        });
    assert!(results.iter().all(|each| *each == results[0]));
}

/// Parts that turn out too long are undone, and each engine notices that at another point.
#[test]
fn all_three_write_the_same_sentences_for_a_mean_length() {
    let mut checked = 0;
    for (text, compiled) in TEXTS.iter().zip(compiled()) {
        for (mean, count) in [(150, 100), (40_000, 2)] {
            let options = Options::new().seed(7).mean_len(mean);
            let Ok(mut generator) = compiled.generator(&options) else { continue };
            let mut interpreted = Grammar::from_text(text).unwrap().generator(&options).unwrap();
            let (mut with_tree, mut parser) = (generator.clone(), compiled.parser().unwrap());
            for index in 0..count {
                let output = generator.generate();
                assert_eq!(
                    [output; 2],
                    [interpreted.generate(), with_tree.generate_tree().text()],
                    "{text} at {index}"
                );
                assert!(
                    output.len() > 300 || parser.check(output).is_ok(),
                    "{text}: {}",
                    output.escape_ascii()
                );
            }
            checked += 1;
        }
    }
    assert!(checked > TEXTS.len());
}

#[test]
fn both_parsers_agree_on_tokens() {
    let mut rng = StdRng::seed_from_u64(1);
    for (text, compiled) in TEXTS.iter().zip(compiled()).filter(|(text, _)| text.contains("'if'")) {
        let mut parsers = [&compiled, &Grammar::from_text(text).unwrap()].map(|each| each.parser().unwrap());
        let mut generator = compiled.generator(&Options::new().seed(1).max_len(40)).unwrap();
        for _ in 0..2000 {
            let mut input = generator.generate().to_vec();
            assert!(parsers[0].check(&input).is_ok());
            input.remove(rng.random_range(0..input.len()));
            assert_eq!(
                parsers[0].check(&input).is_ok(),
                parsers[1].check(&input).is_ok(),
                "{}",
                input.escape_ascii()
            );
        }
    }
}

#[test]
fn long_and_deep_outputs_agree_too() {
    let options = Options::new().seed(1).max_len(500_000);
    for (text, compiled) in TEXTS.iter().zip(compiled()).filter(|(text, _)| text.contains("((((")) {
        let mut compiled = compiled.generator(&options).unwrap();
        let mut interpreted = Grammar::from_text(text).unwrap().generator(&options).unwrap();
        let mut longest = 0;
        for _ in 0..40 {
            let output = compiled.generate();
            assert_eq!(output, interpreted.generate());
            let count = |bracket| output.split(|&byte| byte == bracket).count() - 1;
            assert_eq!(count(b'(') / 32, count(b')') / 40);
            longest = longest.max(output.len());
        }
        assert!(longest > 150_000);
    }
}

#[test]
fn a_run_can_be_longer_than_any_buffer() {
    for grammar in [long::grammar(), direct_long::grammar()] {
        let mut generator = grammar.generator(&Options::new().seed(1).max_len(2_000_000)).unwrap();
        let lengths = (0..10).map(|_| {
            let output = str::from_utf8(generator.generate()).unwrap();
            let rest = output.trim_start_matches(|c: char| c.is_ascii_lowercase());
            assert_eq!(rest.replace("0123456789", "").replace('-', ""), "");
            output.len()
        });
        assert!(lengths.max().unwrap() > 200_000);
    }
}

#[test]
fn a_fuzzers_bytes_give_a_sentence_and_end_in_the_shortest_way() {
    let mut rng = StdRng::seed_from_u64(1);
    for (text, compiled) in TEXTS.iter().zip(compiled()) {
        let mut generator = compiled.generator(&Options::new().seed(1).max_len(60)).unwrap();
        let (mut parser, mut distinct) = (compiled.parser().unwrap(), HashSet::new());
        for length in 0..100 {
            let bytes: Vec<u8> = (0..length).map(|_| rng.random()).collect();
            let output = generator.generate_from_bytes(&bytes).to_vec();
            assert!(output.len() <= 60 && parser.check(&output).is_ok(), "{text}: {}", output.escape_ascii());
            // Neither the seed nor the outputs in between have any part in it.
            generator.generate();
            assert_eq!(generator.generate_from_bytes(&bytes), output, "{text}");
            distinct.insert(output);
        }
        assert!(distinct.len() > 1, "{text}");
    }
    let mut generator = endless::grammar().generator(&Options::new()).unwrap();
    assert_eq!(generator.generate_from_bytes(&[]), b"x");
    assert_eq!(generator.generate_from_bytes(&[0xFF; 4]), b"xxxxxxx");
}

#[test]
fn any_rand_generator_can_drive_generation() {
    let mut generator = letters::grammar().generator(&Options::new().min_len(12)).unwrap();
    let mut from = |seed| generator.generate_from_rng(&mut StdRng::seed_from_u64(seed)).to_vec();
    assert_eq!(from(1), from(1));
    assert_ne!(from(1), from(2));
}

#[test]
fn an_output_depends_only_on_its_seed_and_index() {
    let mut generator = scoped::grammar().generator(&Options::new().seed(3)).unwrap();
    let forwards: Vec<_> = (0..100).map(|_| generator.generate().to_vec()).collect();
    for (index, output) in forwards.iter().enumerate().rev() {
        generator.seek(index as u64);
        assert_eq!(generator.generate(), output);
    }
}

/// These outputs are the same on every platform. Only a deliberate change to sampling may change them.
#[test]
fn test_vector() {
    let mut generator = letters::grammar().generator(&Options::new().seed(1)).unwrap();
    let words: Vec<_> = (0..8).map(|_| String::from_utf8(generator.generate().to_vec()).unwrap()).collect();
    assert_eq!(words.join(" "), "t m c q p c ru umvbm");
}

#[test]
fn two_grammars_in_one_module_stay_separate() {
    let first = |grammar: Grammar, rule: &dyn AsRef<str>| {
        grammar.generator(&Options::new().start(rule)).unwrap().generate().to_vec()
    };
    assert!(matches!(first(answer::grammar(), &answer::Rule::s)[..], [b'y' | b'n']));
    assert!(first(endless::grammar(), &endless::Rule::s).iter().all(|&byte| byte == b'x'));
    assert_eq!(first(scoped::grammar(), &scoped::Rule::type_), b"keyword");
    assert_eq!(first(scoped::grammar(), &scoped::Rule::a_b), b"keyword");
}

#[test]
fn the_macro_takes_a_dialect_and_a_separator() {
    grammar!(mod literal, text = "<s> ::= { a }", dialect = "bnf", separator = " ");
    assert_eq!(literal::grammar().generator(&Options::new()).unwrap().generate(), b"{ a }");
}

#[test]
fn a_warm_generator_allocates_nothing() {
    for (text, compiled) in TEXTS.iter().zip(compiled()).filter(|(text, _)| !text.contains("''")) {
        for grammar in [compiled, Grammar::from_text(text).unwrap()] {
            let mut generator = grammar.generator(&Options::new().seed(1).max_len(1000)).unwrap();
            let counted = allocation_counter::measure(|| (0..300).for_each(|_| _ = generator.generate()));
            assert_eq!(counted.count_total, 0, "{text}");
        }
    }
}

/// Random edits of the grammars above reach edge cases in the passes and in the interpreter.
#[test]
fn damaged_grammars_are_refused_or_generate_within_limits() {
    let mut rng = StdRng::seed_from_u64(1);
    let characters: Vec<char> = TEXTS.concat().chars().collect();
    let (count, mut accepted) = (sample_size(500, 3000), 0);
    for _ in 0..count {
        let mut text: Vec<char> = TEXTS[rng.random_range(0..TEXTS.len())].chars().collect();
        let (at, from) = (rng.random_range(0..text.len()), rng.random_range(0..characters.len() - 6));
        let end = text.len().min(at + rng.random_range(0..4));
        text.splice(at..end, characters[from..from + rng.random_range(0..6)].iter().copied());
        let text = String::from_iter(text);
        match Grammar::from_text(&text)
            .and_then(|grammar| grammar.generator(&Options::new().seed(1).max_len(80)))
        {
            Ok(mut generator) => {
                assert!(generator.generate().len() <= 80, "{text}");
                assert_nested(generator.generate_tree().root());
                accepted += 1;
            }
            Err(error) => assert!(!error.to_string().is_empty()),
        }
    }
    assert!(accepted > count / 10);
}

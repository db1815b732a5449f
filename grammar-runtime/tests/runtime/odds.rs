//! Weights that are chosen for a grammar, and the mean length.

use std::collections::HashSet;

use grammar_runtime::{Grammar, Options, Source, grammar};

use crate::common::{outputs, outputs_with, refusal};

/// With even odds, half of the outputs are empty, and most of the others never end.
const LANGUAGE: &str = "
    program ::= stmt*
    stmt    ::= ';' | e ';' | '{' stmt* '}' | 'if(' e ')' stmt ('else ' stmt)? | 'fn(' name* % ',' '){' stmt* '}' | rare
    rare    ::= 'try' ('A' | 'B' | 'C' | 'D' | 'E' ('F' | 'G' | 'H' ('I' | 'J' | 'K')))
    e       ::= name | e '+' e | e '*' e | e '?' e ':' e | e '(' e* % ',' ')' | '[' stmt ']'
    name    ::= [a-z]+";

grammar!(mod chosen, text = "s ::= 'x' | '(' s s s ')' | $newline", odds = "auto", mean_len = 300);
grammar!(mod even, text = "s ::= 'x' | '(' s s s ')' | $newline", odds = "written");

fn converted(source: Source) -> String {
    source.convert().unwrap().0
}

fn lengths(grammar: &Grammar, options: Options, count: usize) -> Vec<usize> {
    let mut generator = grammar.generator(&options.seed(1)).unwrap();
    let mut lengths: Vec<_> = (0..count).map(|_| generator.try_generate().unwrap().len()).collect();
    lengths.sort_unstable();
    lengths
}

#[track_caller]
fn assert_mean(grammar: &Grammar, options: Options, mean: usize) {
    let lengths = lengths(grammar, options, if mean > 10_000 { 60 } else { 400 });
    let (found, median) = (lengths.iter().sum::<usize>() / lengths.len(), lengths[lengths.len() / 2]);
    assert!(
        found.abs_diff(mean) * 5 < mean && 2 * median > mean,
        "{grammar:?}: {found} and {median} for {mean}"
    );
}

#[test]
fn weights_are_chosen_only_where_the_manual_says_so() {
    let is_chosen = |source: Source| converted(source).contains("@mean_len");
    for (text, expected) in [
        ("s ::= 'x' | s s s", true),
        ("s ::= 'x' | s s", true),
        ("s ::= 'x' | s s s | 0: 'y'", true),
        ("s ::= 'x' | 2: s s s", false),
        ("s ::= 'x' | s s s 'y'?@0.1", false),
        ("s ::= 'x' | '(' s ')'", false),
        ("s ::= [a-z]+", false),
        ("@counter Deep 5 \n s ::= 'x' | !Deep (s s s){+Deep}", false),
        ("@flags F \n s ::= !F '(' s{+F} s{+F} s{+F} ')'+ | &F 'x'+", false),
        ("@option New off \n s ::= 'a' | '(' s s s ')' | &New 'b' | &New 'c' | &New 'd'", true),
        ("@flags L \n p ::= s s{+L} \n s ::= 'a' | '(' s s s ')' | &L 'b' | &L 'c' | &L 'd'", true),
        ("@odds written \n s ::= 'x' | s s s", false),
        ("@odds auto \n s ::= 9: 'x' | '(' s ')'", true),
        ("s : 'x' | '(' s ')' ;", true),
        ("s : {9}? 'x' | '(' s ')' ;", false),
    ] {
        assert_eq!(is_chosen(Source::from_text(text)), expected, "{text}");
        assert!(is_chosen(Source::from_text(text).with_odds("auto").unwrap()), "{text}");
        assert!(!is_chosen(Source::from_text(text).with_odds("written").unwrap()), "{text}");
    }
    let error = Source::from_text("").with_odds("even").unwrap_err();
    assert_eq!(error.to_string(), "unknown odds `even`; the odds are `auto` or `written`");
}

#[test]
fn chosen_weights_give_long_distinct_outputs_that_use_every_alternative() {
    let programs = outputs(LANGUAGE, 300);
    assert!(programs.iter().collect::<HashSet<_>>().len() > 270);
    assert!(programs.iter().filter(|program| program.len() >= 50).count() > 250);
    let all = programs.concat();
    for word in ["if(", "else ", "fn(", "+", "*", "?", "[", "A", "F", "I", "K"] {
        assert!(all.matches(word).count() >= 30, "{word}: {}", all.matches(word).count());
    }
}

#[test]
fn chosen_weights_end_by_themselves() {
    let text = converted(Source::from_text(LANGUAGE));
    let free: String =
        text.lines().filter(|line| !line.starts_with("@mean_len")).flat_map(|line| [line, "\n"]).collect();
    let lengths = lengths(&Grammar::from_text(&free).unwrap(), Options::new().max_len(1 << 20), 5000);
    // An output that had to be steered would be anywhere up to the maximum.
    assert!(lengths[4999] < 20_000 && lengths.iter().sum::<usize>() > 20 * 5000, "{}", lengths[4999]);
}

#[test]
fn a_converted_grammar_gives_the_same_outputs() {
    let names = "@names a \n s ::= (v{into a} | v{from a} | s s s | w - 'b')+ \n v ::= [a-z]+ | 'é' \n w ::= 'a' | 'b' | 'c'+";
    let lexed = "s : (ID | '+' | '++' | '(' s s ')')+ ; ID : ([a-z] | '_' | '\\\\u' [0-9])+ ;";
    for text in [LANGUAGE, names, lexed, "s ::= 'x' | s s s", "s ::= 'a' | 'b'"] {
        for odds in ["auto", "written"] {
            let source = Source::from_text(text).with_odds(odds).unwrap();
            let grammars = [source.clone(), Source::from_text(&converted(source))].map(Grammar::from_source);
            let mut both =
                grammars.map(|each| each.unwrap().generator(&Options::new().seed(1).max_len(400)).unwrap());
            for _ in 0..100 {
                let [first, second] = &mut both;
                assert_eq!(first.generate(), second.generate(), "{text} with {odds}");
            }
        }
    }
}

#[test]
fn plain_names_hold_their_own_against_keywords_escapes_and_other_alphabets() {
    let text =
        "s : (name '=' name ';')+ ; name : ID | 'AA' | 'BB' | 'CC' | 'DD' | 'EE' | 'FF' | 'GG' | 'HH' ;
                ID : ([a-z] | '\\\\u' [0-9] | [\\u0100-\\uFFFF])+ ; WS : ' ' -> skip ;";
    let all = outputs(text, 200).join(" ");
    let names: Vec<_> = all.split([' ', '=', ';']).filter(|name| !name.is_empty()).collect();
    let plain = names.iter().filter(|name| name.bytes().all(|byte| byte.is_ascii_lowercase())).count();
    // With even odds, one name in 45 would be plain.
    assert!(plain * 4 > names.len(), "{plain} of {}", names.len());
    assert!(all.contains("HH") && all.contains("\\u") && !all.is_ascii());
}

#[test]
fn the_mean_length_holds_for_any_shape_of_grammar() {
    for text in [
        LANGUAGE,
        "@extend json",
        "@extend expr",
        "@odds written \n s ::= 'x' | '(' s s s ')'",
        "s ::= [a-z]+",
        "s ::= s ',' w | w \n w ::= [a-z]+",
        "s ::= 'begin ' ([a-z]+ ' ')* 'end' '!'*",
        "@names a \n s ::= (v{into a} '=' v{from a} ';')+ \n v ::= [a-z]",
    ] {
        let grammar = Grammar::from_text(text).unwrap();
        for mean in [100, 1000, 100_000] {
            assert_mean(&grammar, Options::new().mean_len(mean), mean);
        }
    }
}

#[test]
fn the_grammars_mean_gives_way_to_the_users_options() {
    let grammar = Grammar::from_text("@mean_len 500 \n s ::= (w ' ')+ \n w ::= [a-z]+").unwrap();
    assert_mean(&grammar, Options::new(), 500);
    assert_mean(&grammar, Options::new().mean_len(50), 50);
    assert_mean(&grammar, Options::new().mean_len(300).min_len(250).max_len(2000), 300);
    let (short, long) = (
        lengths(&grammar, Options::new().max_len(60), 200),
        lengths(&grammar, Options::new().min_len(2000), 50),
    );
    assert!(short[199] <= 60 && short[100] > 25 && long[0] >= 2000 && long[0] < long[49]);
    assert_eq!(grammar.generator(&Options::new()).unwrap().generate_from_bytes(&[]), b"a ");
}

#[test]
fn an_alternative_that_cannot_reach_the_mean_still_occurs() {
    let all = outputs_with("s ::= 'short' | ([a-z] ' ')+@0.9", Options::new().mean_len(40), 500);
    assert!(all.iter().any(|output| output == "short"));
}

#[test]
fn an_impossible_mean_is_an_error() {
    let message = "outputs of `s` cannot have a mean of 9 bytes: within the limits they have 1 to 3";
    assert_eq!(refusal("s ::= 'a'{1,3}", &Options::new().mean_len(9)), message);
    assert_eq!(refusal("s ::= 'a'+", &Options::new().mean_len(9).max_len(3)), message);
    assert!(Source::from_text("s ::= 'a'").with_mean_len(0).is_err());
    assert!(
        Grammar::from_text("@mean_len 0 \n s ::= 'a'").unwrap_err().to_string().contains("at least 1 byte")
    );
}

#[test]
fn the_macro_takes_the_odds_and_the_mean() {
    assert_mean(&chosen::grammar(), Options::new(), 300);
    // Two in three outputs of the even odds end at once.
    assert_eq!(lengths(&even::grammar(), Options::new(), 100)[50], 1);
}

#[test]
fn varied_weights_still_end_by_themselves() {
    let grammar = Grammar::from_text("e ::= 5: 'x' | e '+' e | '(' e ',' e ',' e ')'").unwrap();
    for seed in 0..20 {
        let lengths = lengths(&grammar.with_varied_weights(seed), Options::new().max_len(1 << 20), 100);
        assert!(lengths[90] < 20_000, "{seed}: {}", lengths[90]);
    }
}

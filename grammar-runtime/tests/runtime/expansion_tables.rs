//! Expansion tables, which make several choices in one step, change neither a grammar's probabilities nor its trees.

use std::collections::{HashMap, HashSet};

use crate::common::{generator, outputs, outputs_with};
use grammar_runtime::{Grammar, Node, Options};

const OUTPUTS: usize = 200_000;

fn shares<'a>(items: impl IntoIterator<Item = &'a str>) -> HashMap<&'a str, f64> {
    let mut shares = HashMap::new();
    items.into_iter().for_each(|item| *shares.entry(item).or_default() += 1.0 / OUTPUTS as f64);
    shares
}

/// The share that was found is within five standard deviations of the expected one.
fn assert_near(found: Option<&f64>, expected: f64, what: &str) {
    let (found, deviation) = (found.unwrap_or(&0.0), (expected * (1.0 - expected) / OUTPUTS as f64).sqrt());
    assert!((found - expected).abs() <= 5.0 * deviation + 1e-5, "{what}: {found}, and not {expected}");
}

#[test]
fn sentences_are_as_likely_as_their_weights_say() {
    let outputs = outputs("s ::= 3: '(' s* ')' | 6: [ab] [xyz]?@0.1 | 0.99: '' | 0.01: '!'", OUTPUTS);
    let shares = shares(outputs.iter().map(String::as_str));
    // An `s` inside the brackets is empty with a chance of 0.099, and any number of those can stand between the others.
    let goes_on: f64 = 0.5 / (1.0 - 0.5 * 0.099);
    let (letter, empty_list) = (0.6 * 0.5 * 0.9, 0.3 * goes_on);
    for (sentence, chance) in [
        ("", 0.099),
        ("!", 0.001),
        ("a", letter),
        ("bz", 0.6 * 0.5 * 0.1 / 3.0),
        ("()", empty_list),
        ("(ab)", empty_list * (goes_on * letter).powi(2)),
        ("((b))", (empty_list * goes_on).powi(2) * letter),
    ] {
        assert_near(shares.get(sentence), chance, sentence);
    }
}

#[test]
fn guards_and_brackets_keep_the_odds_of_direct_code() {
    let rules = "@flags Inside \n @counter Deep 2 \n @precedence sum < atom
                 e ::= 5: 'x' | 2: &Inside 'y' | !Inside 'z' | 2: ^sum e '+' e^atom | 3: !Deep '[' e{+Inside +Deep} ']'";
    // `$newline` turns the expansion tables off. Its weight is so small that it is never chosen.
    let direct = outputs(&format!("{rules} | 0.000000001: $newline"), OUTPUTS);
    let with_tables = outputs(rules, OUTPUTS);
    assert_alike([&direct, &with_tables], rules);
}

/// Grammars whose tables need frames, with all that those can hold.
const WITH_CONTEXT: [&str; 5] = [
    "@flags Inside \n @counter Deep 3 \n @precedence sum < atom
     e ::= 12: 'x' | 2: &Inside 'y' | !Inside 'z' | 2: ^sum e '+' e^atom | 3: !Deep '[' e{+Inside +Deep} ']' $newline?
         | &Deep '!' e{-Deep -Inside} | '<' (!Deep 'a' | &Deep 'b'){+Deep*2} '>'",
    "s ::= 4: 'x' | 2: ':' ($newline s)+@0.2{indent '  '} | '.' ($newline s){indent '\t'}
         | 0.5: (';' $newline s){indent '                                '}",
    "@names known other \n s ::= item+@0.4
     item ::= 2: '+' v{fresh known} | 3: '?' v{from known} | '(' item item ')'{known = none} | '-' v{not known, into other}
            | '{' item{known = known | other} '}' | '=' v{into known}
     v ::= 3: l | l '_with_a_name_that_is_too_long_for_a_cell'  l ::= [ab]",
    "@layout touching = gap, blank = blank, line_end = end, brackets = Inside \n @flags Inside \n @style Odd off
     s ::= 3: 'do ' call | 'odd:' ($newline s){+Odd, indent ' '}  call ::= [ab] ('(' call ')')?@0.3
     gap ::= &Odd (4: '' | &Inside #xA)  blank ::= &Odd ' '+@0.1  end ::= &Odd ' #'?",
    "s ::= w (',' w)*@0.2 $newline?  w ::= 'if' | 2: 'else' | 'do' | 5: 'while' | 'for' | 0.1: 'goto' | 'case'",
];

/// Whether two samples of [`OUTPUTS`] have each of their frequent sentences about equally often.
fn assert_alike(samples: [&[String]; 2], what: &str) {
    assert_ne!(samples[0][..50], samples[1][..50], "both used the same engine");
    let [first, second] = samples.map(|outputs| shares(outputs.iter().map(String::as_str)));
    for (sentence, share) in first.iter().chain(&second).filter(|(_, share)| **share > 0.0002) {
        let [a, b] = [&first, &second].map(|shares| shares.get(sentence).copied().unwrap_or(0.0));
        assert_near(Some(share), a.midpoint(b), &format!("{sentence:?} of {what}"));
    }
}

fn sample(grammar: &Grammar, options: &Options) -> Vec<String> {
    let mut generator = grammar.generator(options).unwrap();
    (0..OUTPUTS).map(|_| String::from_utf8(generator.generate().to_vec()).unwrap()).collect()
}

#[test]
fn tables_with_frames_keep_the_odds_of_the_interpreter() {
    for text in WITH_CONTEXT {
        let grammar = Grammar::from_text(text).unwrap();
        let [tuned, untuned] = [grammar.with_varied_weights(5), grammar.with_varied_weights_untuned(5)];
        let shallow = Options::new().seed(1).max_depth(4);
        assert_alike([&sample(&tuned, &shallow), &sample(&untuned, &shallow)], text);
        // A limit that no output comes near gives tables for the grammar's own weights.
        let options = Options::new().seed(1);
        assert_alike([&sample(&grammar, &options.clone().max_depth(500)), &sample(&grammar, &options)], text);
    }
}

#[test]
fn tables_with_frames_build_the_trees_that_the_interpreter_builds() {
    for text in &WITH_CONTEXT[1..] {
        let grammar = Grammar::from_text(text).unwrap();
        let trees = |options: Options| {
            let mut generator = grammar.generator(&options.seed(1)).unwrap();
            let each = |_| {
                let tree = generator.generate_tree();
                (tree.text().to_vec(), spell(tree.root()))
            };
            (0..3000).map(each).collect::<HashSet<_>>()
        };
        let (with_tables, interpreted) = (trees(Options::new().max_depth(500)), trees(Options::new()));
        let known: HashSet<_> = interpreted.iter().map(|(text, _)| text).collect();
        let shared: Vec<_> = with_tables.iter().filter(|(text, _)| known.contains(text)).collect();
        assert!(shared.len() > 20, "{text}");
        for tree in shared {
            assert!(interpreted.contains(tree), "{}", tree.1);
        }
    }
}

#[test]
fn an_output_that_is_too_long_ends_early_at_any_length() {
    let rules = "s ::= item+@0.97 % ','  item ::= 5: [a-z]+ | '(' item (';' item)* ')'";
    // The second has no tables.
    for text in [rules.to_owned(), format!("{rules} $newline?@0.000001")] {
        let mut parser = Grammar::from_text(&text).unwrap().parser().unwrap();
        let (free, capped) = (outputs(&text, 2000), outputs_with(&text, Options::new().max_len(100), 2000));
        let mut tenths = [0; 10];
        for (free, capped) in free.iter().zip(&capped) {
            assert!(capped.len() <= 100 && parser.check(capped).is_ok(), "{capped}");
            assert!(free.len() > 100 || free == capped);
            tenths[(capped.len() - 1) / 10] += usize::from(free != capped);
        }
        let all: usize = tenths.iter().sum();
        assert!(tenths[1..9].iter().all(|&count| count > all / 25 && count < all / 5), "{tenths:?}");
    }
}

#[test]
fn each_character_of_a_wide_class_is_as_likely_as_the_others() {
    let ranges = ['\u{83E}'..='\u{881}', '\u{FF0}'..='\u{1004}', '\u{D7FE}'..='\u{E002}'];
    let outputs = outputs("s ::= [#x83E-#x881#xFF0-#x1004#xD7FE-#xE002]", OUTPUTS);
    let shares = shares(outputs.iter().map(String::as_str));
    let characters: Vec<_> = ranges.into_iter().flatten().map(String::from).collect();
    assert_eq!(shares.len(), characters.len());
    for character in &characters {
        assert_near(shares.get(&character[..]), 1.0 / characters.len() as f64, character);
    }
}

#[test]
fn neighbouring_holes_are_independent() {
    let outputs = outputs("s ::= [a-c]{12}", OUTPUTS);
    for start in 0..9 {
        let shares = shares(outputs.iter().map(|output| &output[start..start + 4]));
        assert_eq!(shares.len(), 81);
        for (letters, share) in &shares {
            assert_near(Some(share), 1.0 / 81.0, letters);
        }
    }
}

fn spell(node: Node) -> String {
    let children: String = node.children().map(spell).collect();
    format!("{:?} {:?} {}({children})", node.rule(), node.label(), node.text().escape_ascii())
}

#[test]
fn a_tree_is_the_one_that_its_text_parses_to() {
    let text = "value ::= 3: number | list | pair | 'a long word that no one expansion can hold' nothing
                list ::= '[' items:inner ']'   inner ::= value* % ','   pair ::= '<' left:value ':' tail
                tail ::= value '>' nothing   nothing ::= ''   number ::= digit+   digit ::= [0-9]";
    let mut parser = Grammar::from_text(text).unwrap().parser().unwrap();
    let mut generator = generator(text, Options::new());
    for _ in 0..3000 {
        let tree = generator.generate_tree();
        assert_eq!(spell(tree.root()), spell(parser.parse(tree.text()).unwrap().root()));
    }
}

#[test]
fn grammars_too_large_for_the_tables_still_generate() {
    let classes: Vec<_> =
        (0..300).map(|n| format!("[#x{:x}-#x{:x}]", 0x21 + n / 20, 0x40 + n % 20)).collect();
    for output in outputs(&format!("s ::= {}", classes.join(" ")), 50) {
        assert_eq!(output.len(), 300);
        assert!(
            (0..300)
                .zip(output.bytes())
                .all(|(n, byte)| (0x21 + n / 20..=0x40 + n % 20).contains(&u32::from(byte)))
        );
    }
    for output in
        outputs_with("s ::= ('<' [ab] '>' | 'xy' s{0,1}@0.000001){20000}", Options::new().max_len(70_000), 3)
    {
        assert_eq!(output.matches('<').count() + output.matches("xy").count(), 20_000);
    }
}

#[test]
fn a_long_chain_of_rules_loses_no_text_of_its_callers() {
    // One expansion passes at most 512 nodes. Around these lengths that limit falls on the return from the chain.
    for links in 158..170 {
        let chain =
            (0..links).map(|link| format!("c{link} ::= c{}\n", link + 1)).collect::<Vec<_>>().concat();
        let text =
            format!("s ::= '(' t ')' t '.'  t ::= 3: c0 | '[' t ',' t ']'  {chain} c{links} ::= 'x' | 'y' t");
        for output in outputs(&text, 300) {
            let count = |sign| output.matches(sign).count();
            let is_whole = count('[') == count(']') && count('[') == count(',') && output.ends_with('.');
            assert!(is_whole && count(')') == 1, "{links} links: {output}");
        }
    }
}

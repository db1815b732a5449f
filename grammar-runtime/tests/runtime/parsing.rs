//! Parsing text, in both engines.

use grammar_runtime::{Grammar, Node, Options, ParseError, Parser, grammar};

/// Defines a function for each grammar, which returns its compiled and its interpreted form.
macro_rules! test_grammars {
    ($($name:ident = $text:literal)*) => {$(
        grammar!(mod $name, text = $text);

        fn $name() -> [Grammar; 2] {
            [$name::grammar(), Grammar::from_text($text).unwrap()]
        }
    )*};
}

test_grammars! {
    ambiguous = "s ::= s s | 'a' | ''"
    slashes = "s ::= ('x'* '/')*"
    greedy = "s ::= 'a'* 'a'"
    prefix = "s ::= ('a' | 'ab') 'c'"
    cycle = "a ::= b | 'x'  b ::= a"
    nested = "s ::= '(' s ')' | 'x'"
    sums = "sum ::= left:sum '-' right:n | n  n ::= [0-9]"
    book = "e ::= t ' + ' e | t  t ::= f ' * ' t | f  f ::= '(' e ')' | [0-9]"
    unwritten = "s ::= 'a' 'b'*@0 | 0: 'z' | (0: 'k' | [m-o])+ - 'no' | %x80-FF | [é-ü]{2}"
    blocks = "stmt ::= 'pass' | 'if:' ($newline stmt)+{indent '  '}"
    levels = "@precedence sum < product < atom
              e ::= 3: [0-9] | ^sum e^sum '+' e^product | ^product e^product '*' e^atom"
    guarded = "@flags Loop \n @option New off \n @names known
               s ::= &Loop exit | !Loop name | 'loop ' s{+Loop} | &New 'new!' | &Loop 'next!' | 0: 'use ' name{from known}
               exit ::= 'break'  name ::= [a-z]+ [a-z]"
}

/// The tree of `input` as JSON, or the error. It asserts that both engines agree on it.
fn outline(grammars: &[Grammar; 2], input: impl AsRef<[u8]>) -> Result<String, ParseError> {
    let [compiled, interpreted] = grammars.each_ref().map(|grammar| {
        let mut parser = grammar.parser().unwrap();
        let outline = parser.parse(&input).map(|tree| {
            assert!(tree.text() == input.as_ref());
            tree.root().outline().json().to_string()
        });
        assert_eq!(parser.check(&input).err(), outline.clone().err());
        outline
    });
    assert!(compiled == interpreted);
    compiled
}

fn assert_language(grammars: &[Grammar; 2], sentences: &[&str], others: &[&str]) {
    for input in sentences {
        outline(grammars, input).unwrap();
    }
    for input in others {
        assert!(outline(grammars, input).is_err(), "{input}");
    }
}

fn parser(text: &str) -> Parser {
    Grammar::from_text(text).unwrap().parser().unwrap()
}

#[test]
fn no_choice_is_ordered_and_no_repetition_greedy() {
    assert_language(&ambiguous(), &["", &"a".repeat(200)], &[&("a".repeat(200) + "b")]);
    assert_language(&slashes(), &["", "xx//x/", &"/".repeat(100_000)], &["/x", &("/".repeat(100_000) + "x")]);
    assert_language(&greedy(), &["a", "aaa"], &[""]);
    assert_language(&prefix(), &["ac", "abc"], &["ab", "abbc"]);
    assert_language(&cycle(), &["x"], &["", "xx"]);
    assert!(cycle::check(cycle::Rule::b, "x").is_ok());
}

#[test]
fn deep_nesting_gives_a_tree_or_a_place() {
    let open = "(".repeat(100_000);
    assert_eq!(
        outline(&nested(), format!("{open}x{}", ")".repeat(100_000))).unwrap().matches("rule").count(),
        100_001
    );
    assert_eq!(outline(&nested(), format!("{open}x)")).unwrap_err().column(), 100_003);
    // A parser that backtracks over each alternative would need 4 to the power of the depth steps here.
    assert_language(
        &book(),
        &[&format!("{}1{}", &open[..5000], ")".repeat(5000))],
        &[&format!("{}1)", &open[..5000])],
    );
}

#[test]
fn left_recursion_nests_to_the_left() {
    for grammar in sums() {
        let mut parser = grammar.parser().unwrap();
        let lefts =
            std::iter::successors(Some(parser.parse("1-2-3").unwrap().root()), |sum| sum.field("left"));
        assert_eq!(lefts.map(Node::text).collect::<Vec<_>>(), [&b"1-2-3"[..], b"1-2", b"1"]);
    }
    assert_language(&sums(), &[&("1-".repeat(50_000) + "1")], &["1-", "-1"]);
}

#[test]
fn what_is_never_generated_is_still_read() {
    assert_language(&unwritten(), &["abbb", "z", "kk", "non", "éü"], &["no", "é", "ÿÿ"]);
    assert!(outline(&unwritten(), b"\xFF").is_ok());
}

#[test]
fn layout_and_brackets_are_part_of_the_language() {
    let wrong = ["if:\npass", "if:\n  if:\n  pass", "if:\n  pass\n   pass"];
    assert_language(&blocks(), &["if:\n  if:\n    pass\n  pass"], &wrong);
    assert_language(&levels(), &["1+2*3+4", "(1+2)*3", "1+(2+3)"], &["(1+2)+3", "(1)"]);
    let mut endless = parser("s ::= s{indent ' '} 'x' | $newline");
    assert!(endless.check("\n  xx").is_ok() && endless.check("\n xx").is_err());
}

#[test]
fn flag_guards_choose_among_trees_and_only_option_guards_reject_input() {
    assert!(outline(&guarded(), "break").unwrap().contains("name"));
    assert!(outline(&guarded(), "loop break").unwrap().contains("exit"));
    assert_language(&guarded(), &["next!", "use unknown"], &["new!"]);
    assert_language(&guarded().map(|grammar| grammar.with_option("New", true).unwrap()), &["new!"], &[]);
}

#[test]
fn whatever_is_generated_parses() {
    for grammars in [ambiguous(), sums(), book(), unwritten(), blocks(), levels(), guarded(), cycle()] {
        let mut generator = grammars[0].generator(&Options::new().seed(1).max_len(150)).unwrap();
        (0..200).for_each(|_| _ = outline(&grammars, generator.generate()).unwrap());
    }
}

#[test]
fn an_error_shows_the_place_and_what_was_expected() {
    let mut parser = parser(r"s ::= (word ('\n' | '\r\n' | ', '))+  word ::= [a-zé字]+ | 'NULL'");
    let mut message = |input: &[u8]| parser.check(input).unwrap_err().named("in.txt").to_string();
    assert_eq!(
        message("a\r\né字!b\nc".as_bytes()),
        "unexpected \"!\"\n --> in.txt:2:3\n  |\n2 | é字!b\n  |    ^ expected \", \", \"\\n\", \"\\r\\n\" or [a-zé字]"
    );
    assert!(
        message(b"NUL").starts_with("unexpected end of the input")
            && message(b"NUL").ends_with("expected \"L\"")
    );
    assert!(message(b"a\n\x1b[31m\xff").contains(r"2 | \u{1b}[31m\xff"));
    assert!(message(b"\xEF\xBB\xBFa\n").contains("byte order mark"));
    assert!(message(b"a\xE9").contains("not UTF-8"));
    let long = message(format!("{0}?{0}", "é".repeat(10_000)).as_bytes());
    assert!(long.len() < 400 && long.contains(":1:10001"), "{long}");
}

#[test]
fn a_tree_too_large_to_store_is_refused() {
    let mut parser = parser("s ::= 'a' | 0: (e{1000000000}){1000000000}  e ::= ''");
    assert!(parser.check("").is_ok());
    assert!(parser.parse("").unwrap_err().to_string().contains("the limit is"));
}

#[test]
fn ten_times_the_input_takes_ten_times_the_memory() {
    for (text, item) in [
        ("s ::= (d ',')*  d ::= [0-9]", "1,"),
        ("s ::= d* d  d ::= 'a'", "a"),
        ("s ::= t 'a' | ''  t ::= s", "a"),
    ] {
        let [small, large] = [10_000, 100_000].map(|count| {
            let (mut parser, input) = (parser(text), item.repeat(count));
            allocation_counter::measure(|| _ = parser.parse(&input).unwrap()).bytes_max
        });
        // Buffers double, so either size can be up to twice what it needs.
        assert!(large < 20 * small, "{text}: {small} {large}");
    }
}

#[test]
fn finding_a_fault_takes_memory_only_for_the_nesting() {
    let mut parser = parser("s ::= (item ',,')*  item ::= '(' s ')' | item word | word  word ::= [a-zé]+");
    let input = "(abé,,(c,,)de,,),,".repeat(50_000);
    let counted = allocation_counter::measure(|| {
        assert_eq!(parser.check(format!("{input}),,")).unwrap_err().column(), 900_001);
    });
    assert!(counted.bytes_max < 5 * input.len() as u64, "{}", counted.bytes_max);
}

#[test]
fn a_tree_of_a_very_ambiguous_input_is_found_where_the_beam_misses_it() {
    // A `w` can start after each letter, and a beam keeps only those that start last. But this one starts first.
    let mut parser = parser("start ::= w '.' | s w '!'  w ::= s 'b'  s ::= s s | 'a'");
    let root = parser.parse("a".repeat(400) + "b.").unwrap().root();
    let is_derived = |s: Node| {
        s.text() == b"a" || s.children().map(|half| half.text().len()).sum::<usize>() == s.text().len()
    };
    assert!(root.find_all("s").count() == 2 * 400 - 1 && root.find_all("s").all(is_derived));
}

#[test]
fn a_file_may_have_a_byte_order_mark_and_a_last_line_break() {
    let text = |grammar, content: &str| parser(grammar).parse_file(content).map(|tree| tree.text().to_vec());
    for content in ["12", "12\n", "\u{feff}12", "\u{feff}12\r\n"] {
        assert_eq!(text("s ::= [0-9]+", content).unwrap(), b"12");
        assert_eq!(text("s ::= #xFEFF? [0-9\\r\\n]+", content).unwrap(), content.as_bytes());
    }
    assert_eq!(text("s ::= #xFEFF [0-9]+", "\u{feff}12\n").unwrap(), "\u{feff}12".as_bytes());
    let error = text("s ::= [0-9]+", "\u{feff}12x\n").unwrap_err();
    assert!(error.column() == 3 && error.to_string().starts_with("unexpected \"x\""), "{error}");
    assert!(text("s ::= [0-9]+", "\u{feff}\u{feff}12").is_err());

    let digits = Grammar::from_text("s ::= d+  d ::= [0-9]").unwrap();
    let mut mutator = digits.corpus_mutator(&Options::new().max_mutations(0)).unwrap();
    for content in ["\u{feff}1234\n", "\u{feff}1234junk"] {
        assert_eq!(mutator.mutate(content.as_bytes(), 100, 1).unwrap(), b"1234");
    }
}

#[test]
fn an_error_in_a_rule_that_an_extension_has_replaced_has_a_hint() {
    let message = |extension: &str, input| {
        parser(&format!("@extend json\n{extension}")).check(input).unwrap_err().to_string()
    };
    for input in ["[1, 2]", "[12]", "{\"a\": 3}"] {
        assert!(message("number ::= '1'", input).contains("write `number |= ...`"), "{input}");
    }
    assert!(message("number ::= '1' digits  digits ::= '0'+ '!'", "100?").contains("`number |= ...`"));
    for (extension, input) in
        [("number ::= '1'", "{1: 1}"), ("number ::= '1'", "[true"), ("number |= 'x'", "[y]")]
    {
        assert!(!message(extension, input).contains("|="), "{input}");
    }
}

#[test]
fn a_replaced_rule_that_has_become_part_of_an_automaton_has_the_hint_too() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("top.ebnf"), "@extend \"base.ebnf\"\nletter ::= 'x'").unwrap();
    for base in ["s ::= letter+ - 'if'", "@lexer NAME\ns ::= NAME $end  NAME ::= letter+"] {
        std::fs::write(folder.path().join("base.ebnf"), format!("{base}\nletter ::= [a-z]")).unwrap();
        let mut parser = Grammar::from_file(folder.path().join("top.ebnf")).unwrap().parser().unwrap();
        assert!(parser.check("y").unwrap_err().to_string().contains("`letter |= ...`"), "{base}");
    }
}

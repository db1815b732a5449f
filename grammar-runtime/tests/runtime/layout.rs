//! `@layout`, which writes blanks and comments between tokens, and `@style`.

use std::collections::BTreeSet;

use grammar_runtime::{Grammar, Options, Source};

use crate::common::{language, outputs};

/// Each kind of gap writes a mark of its own, so the one output shows where the gaps are.
const MARKS: &str = "@layout touching = t, blank = b, spare_blank = s, line_end = e, brackets = Inside
    @flags Inside
    t ::= !Inside '·' | &Inside '°'
    b ::= '␣'
    s ::= '˽'
    e ::= '¶'";

fn marked(rules: &str) -> Vec<String> {
    language(&format!("@start start\n{rules}\n{MARKS}"))
}

#[test]
fn each_place_gets_its_kind_of_gap() {
    for (rules, expected) in [
        ("start ::= 'not x += y'", &["not␣x˽+=˽y"][..]),
        ("start ::= 'f(' x ').y'  x ::= 'a.b'", &["f·(°a°.°b°)·.·y"]),
        ("start ::= '[' 'x'{0,2} % ', ' ']'", &["[°x°,˽x°]", "[°x°]", "[°°]"]),
        ("start ::= 'a'? ':' 'b'?", &[":", ":·b", "a·:", "a·:·b"]),
        ("start ::= 'if:' ($newline 'x'){indent '  '}", &["if·:¶\n  x"]),
    ] {
        assert_eq!(marked(rules), expected, "{rules}");
    }
}

#[test]
fn a_literal_that_ignores_case_has_gaps_too() {
    assert_eq!(marked("start ::= %i'a b()'"), ["A␣B·(°)", "A␣b·(°)", "a␣B·(°)", "a␣b·(°)"]);
}

#[test]
fn an_output_can_be_shorter_than_its_tidy_spelling() {
    let text = "@layout spare_blank = blank\nstart ::= 'a, b'  blank ::= ' '?";
    assert_eq!(language(text), ["a, b", "a,b"]);
    let error = Grammar::from_text(text).unwrap().generator(&Options::new().max_len(3)).unwrap_err();
    assert!(error.to_string().contains("fits in 3 bytes with tidy layout"), "{error}");
}

#[test]
fn an_undefined_flag_for_brackets_is_reported_once() {
    let error = Grammar::from_text("@layout brackets = Inside\nstart ::= '(a)' '[b]'").unwrap_err();
    assert_eq!(error.to_string().matches("undefined flag").count(), 1, "{error}");
}

#[test]
fn tokens_have_no_gaps() {
    for (rules, expected) in [
        ("@tokens hex\nstart ::= '-' hex  hex ::= '0x' digit  digit ::= '1.' '0'", "-·0x1.0"),
        ("start ::= '-' ('1' '.' '0'){token}", "-·1.0"),
        ("start ::= '-' [1]{3}", "-·111"),
        ("@names n\nstart ::= '-' name{into n}  name ::= 'a' '.' 'b'", "-·a.b"),
        ("@tokens text\nstart ::= text sum  text ::= '<' '#' sum '>'  sum ::= 'a+b'", "<#a·+·b>·a·+·b"),
    ] {
        assert_eq!(marked(rules), [expected], "{rules}");
    }
}

const JSON: &str = r#"
    @layout touching = space, blank = space
    @style Loose off
    @tokens number
    @node List(items*) Number(value)
    value  ::= 8: List | List{+Loose}
    List   ::= "[" items:(3: Number | List)* % ", " "]"
    Number ::= value:number
    number -> verbatim ::= "-"? [1-9] "." [0-9] "e+" [0-9]
    space  ::= &Loose [ \n\t]*"#;

fn loose(is_on: bool) -> Grammar {
    Grammar::from_text(JSON).unwrap().with_option("Loose", is_on).unwrap()
}

/// `serde_json` judges that layout changes nothing else.
#[test]
fn layout_leaves_the_value_and_the_ast_view_alone() {
    let (grammar, mut odd) = (loose(true), 0);
    let mut generator = grammar.generator(&Options::new().seed(1)).unwrap();
    let (mut parser, mut mutator) =
        (loose(false).parser().unwrap(), grammar.mutator(&Options::new().seed(1)).unwrap());
    for _ in 0..500 {
        let parent = generator.generate_tree();
        for tree in [parent, mutator.mutate(parent)] {
            let (text, view) = (str::from_utf8(tree.text()).unwrap(), tree.ast().unwrap().to_string());
            assert_eq!(parser.parse(text).unwrap().ast().unwrap().to_string(), view);
            let plain = str::from_utf8(parser.parse_ast(&view).unwrap().text()).unwrap();
            assert_eq!(plain, text.replace([' ', '\n', '\t'], "").replace(',', ", "));
            let value = |text| serde_json::from_str::<serde_json::Value>(text).unwrap();
            assert_eq!(value(text), value(plain));
            odd += usize::from(text != plain);
        }
    }
    assert!(odd > 600, "{odd}");
}

#[test]
fn a_modifier_turns_a_style_on_for_a_part() {
    let odd = outputs(JSON, 2000).iter().filter(|text| text.contains(['\n', '\t'])).count();
    assert!((50..250).contains(&odd), "{odd}");
    let tidy = "@style S off\ns ::= t t{-S}  t ::= &S 'on' | !S 'off'";
    assert_eq!(language(tidy), ["offoff"]);
    assert_eq!(language(&tidy.replace("S off", "S on")), ["onoff"]);
}

#[test]
fn a_style_is_open_until_it_is_set() {
    let grammar = Grammar::from_text("@style A off\n@style B on\n@option C on\ns ::= 'x'").unwrap();
    assert_eq!(grammar.open_styles().collect::<Vec<_>>(), ["A", "B"]);
    assert_eq!(grammar.with_option("A", false).unwrap().open_styles().collect::<Vec<_>>(), ["B"]);
    let extended = Grammar::from_text("@extend python\n@option Messy off").unwrap();
    assert_eq!(extended.open_styles().collect::<Vec<_>>(), ["KnownBugs", "Operators"]);
}

#[test]
fn reduction_drops_the_layout_that_does_not_matter() {
    let input = "[ 1.0e+1 ,\t[\n 2.0e+2\t\n] ]";
    let reduced = |is_loose, needle: &str| {
        let reducer = loose(is_loose).reducer(input).unwrap();
        String::from_utf8(reducer.run(|each| str::from_utf8(each).unwrap().contains(needle)).unwrap())
            .unwrap()
    };
    assert_eq!(reduced(true, "\n]"), "[\n]");
    assert_eq!([true, false].map(|is_loose| reduced(is_loose, "2.0e+2")), ["[2.0e+2]"; 2]);
}

#[test]
fn an_extension_gets_gaps_only_if_it_asks_for_them() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("base.ebnf"), format!("start ::= 'a.b'\n{MARKS}")).unwrap();
    let extended = |rules: &str| {
        let path = folder.path().join("extension.ebnf");
        std::fs::write(&path, format!("@extend \"base.ebnf\"\n{rules}")).unwrap();
        let mut generator = Grammar::from_file(path).unwrap().generator(&Options::new().seed(1)).unwrap();
        let outputs = (0..50).map(|_| String::from_utf8(generator.generate().to_vec()).unwrap());
        Vec::from_iter(outputs.collect::<BTreeSet<_>>())
    };
    assert_eq!(extended("start |= '1.5'"), ["1.5", "a·.·b"]);
    assert_eq!(extended("@layout touching = t\nstart |= '1.5'"), ["1·.·5", "a·.·b"]);
    assert_eq!(extended("@remove t"), ["a.b"]);
}

#[test]
fn a_converted_grammar_has_the_same_gaps() {
    let text = format!("start ::= 'f(' ('1' '.' '0'){{token}} ', x)'\n@style S on\n{MARKS}");
    let converted = Source::from_text(&text).convert().unwrap().0;
    assert_eq!(language(&converted), ["f·(°1.0°,˽x°)"], "{converted}");
}

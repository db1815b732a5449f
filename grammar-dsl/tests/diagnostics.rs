//! What the checks say about bad grammars.

use std::path::Path;

use grammar_dsl::{Compilation, Source};
use grammars::BUNDLED;

fn compile(source: Source) -> Compilation {
    grammar_dsl::compile(source, BUNDLED)
}

fn messages(text: &str) -> String {
    compile(Source::from_text("g.ebnf", text, Path::new(""))).report.render(false).join("\n\n")
}

#[test]
fn every_kind_of_fault_is_reported_at_once() {
    insta::assert_snapshot!(messages(
        r#"start  ::= number | nubmer | t
number ::= [0-9]+
number ::= "0"
t      ::= "b" u
u      ::= "(" t ")"
spare  ::= island
island ::= "i"
"#
    ));
}

#[test]
fn parsing_goes_on_after_a_syntax_error() {
    insta::assert_snapshot!(messages(
        "a ::= b c d (\"x\"\nb ::= \"open\nc = \"y\"\nd ::= [z-a] missing\ne ::= typo\n"
    ));
}

#[test]
fn a_rule_that_never_finishes_is_named_with_its_place_and_cycle() {
    let text = messages("s ::= \"a\" | t\nt ::= \"b\" t");
    assert!(text.starts_with("error: rule `t` can never finish: t → t\n --> g.ebnf:2:1"), "{text}");
    assert_eq!(text.matches("error:").count(), 1);
}

#[test]
fn an_unreachable_rule_is_only_a_warning_and_an_entry_is_none() {
    let compilation = compile(Source::from_text("g", "a ::= 'a'  b ::= 'b'", Path::new("")));
    assert!(compilation.plan.is_some());
    assert!(compilation.report.render(false)[0].starts_with("warning: unused rule `b`"));
    assert_eq!(messages("@entry b\na ::= 'a'  b ::= 'b'"), "");
}

#[test]
fn a_start_that_lacks_its_context_is_a_warning() {
    for text in ["@flags L \n s ::= 'x' t  t ::= &L 'a'", "@names k \n s ::= v{from k}  v ::= [ab]"] {
        assert!(messages(text).starts_with("warning: the start rule `s` needs a flag or a name"), "{text}");
    }
}

#[test]
fn each_mistake_has_a_message_that_names_it() {
    let deep = format!("a ::= {}'x'{}", "(".repeat(5000), ")".repeat(5000));
    let stars = format!("a ::= 'x'{}", "*".repeat(5000));
    let flags =
        format!("@flags {}\na ::= 'x'", (0..59).map(|n| format!("F{n} ")).collect::<Vec<_>>().concat());
    for (text, expected) in [
        ("", "the grammar has no rules"),
        ("# only a comment", "the grammar has no rules"),
        ("a ::=", "expected the rule's body"),
        ("a ::= 'x' /* open", "this comment has no end"),
        ("@start a\na ::= '\\'' '\\q'", "unknown escape"),
        ("a ::= #xD800", "surrogate"),
        ("a ::= #x110000", "not a character code"),
        ("a ::= %x100", "not a byte"),
        ("@start a\na ::= 'a'..'z'", "not a range"),
        ("@start a\na ::= 'a' // it's", "starts no comment"),
        ("a ::= [z-y]", "runs backwards"),
        ("a ::= []", "holds no character"),
        ("a ::= 'x'{3,2}", "this number is not allowed"),
        ("a ::= 'x'*@1", "this number is not allowed"),
        ("a ::= 0: 'x'", "every alternative has weight 0"),
        ("a ::= &Lop 'x'\n@flags Loop", "did you mean `Loop`?"),
        ("a ::= &F !F 'x'\n@flags F", "whatever the flags are"),
        ("a ::= 'x'{+O}\n@option O on", "is an option"),
        ("a ::= ^low 'x'", "undefined level `low`"),
        ("a ::= 'x'\n@precedence p < q < p", "tighter than itself"),
        ("a ::= 'x'{fresh s}\n@names s", "only a rule can"),
        ("a ::= b{into s} c{from s} b ::= 'b' c ::= 'c'\n@names s", "meet in one name set"),
        ("a ::= b{into s} b ::= $newline\n@names s", "cannot spell the names"),
        ("a ::= lable:'x'\n@node a(label)", "undefined field `lable`"),
        ("a -> Nope ::= 'x'", "undefined node `Nope`"),
        ("a ::= [a] - [a-z]", "leaves nothing"),
        ("a ::= b{100000} b ::= 'x'{100000}", "too large to generate"),
        ("@extend pyhton", "no bundled grammar is called `pyhton`"),
        ("@extend \"no/such.ebnf\"", "cannot read no/such.ebnf"),
        ("@extend json\n@remove ws", "cannot do without `ws`"),
        ("@extend json\nvalues |= 'x'", "did you mean `value`?"),
        ("@start b\na ::= 'x'", "undefined rule `b`"),
        ("@node a(x=B()) B(y)\na ::= 'x'", "cannot be a default"),
        ("@style S\na ::= 'x'", "expected `on` or `off`"),
        ("@layout tight = a\na ::= 'x'", "expected a kind of gap"),
        ("@layout blank =\na ::= 'x'", "expected a name"),
        ("@layout blank = b touching = b\na ::= 'x'  b ::= ' '", "expected `,`"),
        ("@layout blank = b, blank = b\na ::= 'x'  b ::= ' '", "a second `blank`"),
        ("@layout blank = spaces\na ::= 'x'", "undefined rule `spaces`"),
        ("@layout brackets = Inside\na ::= '(' 'x' ')'", "undefined flag `Inside`"),
        ("@layout blank = b\n@separator ' '\na ::= 'x'  b ::= ' '", "takes no `@layout`"),
        ("@import x", "unknown directive"),
        (&deep, "nested more than 100 deep"),
        (&stars, "nested more than 100 deep"),
        (&flags, "no room for the flag `F58`"),
    ] {
        let found = messages(text);
        assert!(found.starts_with("error: ") && found.contains(expected), "{text:.80}\n{found}");
        assert!(found.contains("= help: "), "{found}");
    }
}

#[test]
fn files_read_alike_however_they_were_saved() {
    let text = "a ::= 'é' b\nb ::= [0-9] # end";
    let plan = |bytes: &[u8]| {
        compile(Source::from_stream("g", bytes, Path::new("")).unwrap()).plan.unwrap().to_bytes()
    };
    let marked = format!("\u{FEFF}{text}");
    for bytes in [
        marked.clone().into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ] {
        assert_eq!(plan(&bytes), plan(text.as_bytes()));
    }
    let latin1 = Source::from_stream("g", &b"a ::= 'x' b\r\nb ::= '\xE9'"[..], Path::new("")).unwrap();
    assert!(compile(latin1).report.render(false)[0].contains("Windows-1252"));
}

#[test]
fn bundled_grammars_have_no_warnings() {
    for name in grammars::names() {
        assert_eq!(compile(Source::bundled(name, BUNDLED).unwrap()).report.render(false), [""; 0], "{name}");
    }
}

/// The place and the text of each message about `rules`, which can use these declarations and the rule `n`.
fn warnings(rules: &str) -> Vec<(usize, String)> {
    let text = format!("{rules}\n@flags F G\n@counter D 3\n@option O off\n@names a b\n@entry n\nn ::= [xy]");
    let report = compile(Source::from_text("g", &text, Path::new(""))).report;
    report.messages().map(|each| (each.column, each.message.to_owned())).collect()
}

#[test]
fn an_alternative_whose_need_nothing_meets_gets_a_warning() {
    let (flag, set) = ("nothing turns the flag `F` on for it", "nothing fills the set `a` before it");
    // Each grammar has `»` before the alternative or the item that is never generated.
    for (rules, cause) in [
        ("s ::= '1' | »&F '2'", flag),
        ("s ::= '1' | t  t ::= »'2' &F", flag),
        ("s ::= '1' | '2' (»&F '3')", flag),
        ("s ::= '1' (»&F '2')?", flag),
        ("s ::= '1' | »&F s{+F}", flag),
        ("s ::= '1'{+F} | »&F '2'", flag),
        ("s ::= t{-F}{+F}  t ::= '1' | »&F '2'", flag),
        ("s ::= t{+D*2}  t ::= '1' | »&D '2'", "nothing turns the flag `D` on for it"),
        ("s ::= '1' | »'2' n{from a}", set),
        ("s ::= '1' »n{from a}*", set),
        ("s ::= ('1' | »n{from a, into a})*", set),
        ("s ::= ('1' | »n{from a}) n{into a}", set),
        ("s ::= n{into a}{a = none} ('1' | »n{from a})", set),
        ("s ::= n{into a} ('1' | »n{from a}){a = b}", set),
    ] {
        let [(column, message)] = &warnings(&rules.replace('»', ""))[..] else { panic!("{rules}") };
        assert_eq!(Some(column - 1), rules.find('»'), "{rules}");
        assert!(message.ends_with(&format!("is never generated, because {cause}")), "{rules}: {message}");
    }
}

#[test]
fn a_need_that_can_be_met_gets_no_warning() {
    for rules in [
        "s ::= '1' | &O '2' | !F '3'",
        "s ::= '1' | &F '2' | '3' s{+F}",
        "s ::= '1' | &F s{+G} | &G '2' | s{+F}",
        "s ::= '1' | &D '2' | '3' s{+D}",
        "s ::= &D '1' | !D '2' s{+D}",
        "s ::= '1' | 0: &F '2'",
        "s ::= '1' | &F '2' | 0: s{+F}",
        "s ::= ('1' | n{from a} | n{fresh a})*",
        "s ::= t t  t ::= n{from a} | u  u ::= n{into a}",
        "s ::= n{into b} ('1' | n{from a, from b} | n{not a})",
        "s ::= n{into b} ('1' | n{from a}){a = b}",
        "s ::= '1'  @entry t\nt ::= &F ('2' | &F '3')",
    ] {
        assert_eq!(warnings(rules), [], "{rules}");
    }
    assert_eq!(messages("@extend python\n@remove While For AsyncFor"), "");
}

#[test]
fn mistakes_with_variables_and_tables_are_reported_at_once() {
    insta::assert_snapshot!(messages(
        r#"@names var(name, type) empty(name)
start ::= arity unknown partly twice shapes each fills front $t=result
arity ::= expr(Int, Int) expr +var("a") word(Int)
unknown ::= $name=word $nmae &vars($name) &empty(_) expr(_)
partly ::= ($v=word | "x") $v
twice ::= $v=word $v=word
shapes ::= expr(Ptr(Int)) expr(Ptr) expr(Itn) expr(Int + 1)
each ::= (word &var($v, _)){each}
fills ::= word{into var} word{var = empty}
front ::= word{first}
result -> $t ::= "int" &($t = Int) | "other"
expr($type) ::= $type
word ::= [a-z]
"#
    ));
}

#[test]
fn syntax_errors_in_typed_grammars_say_what_to_write() {
    insta::assert_snapshot!(messages(
        r#"start ::= a b(1) c d e f g
a ::= $v=g b(v)
b(type) ::= "x"
c ::= g("x" | "y")
d ::= $int(9, 1)
e ::= $fresh("v1")
f ::= &(1 < 2 < 3)
g ::= $int="x"
"#
    ));
}

#[test]
fn a_typed_grammar_is_refused_with_what_it_cannot_have() {
    for (text, message) in [
        ("@separator ' '\ns ::= $v='a' $v", "cannot have a separator"),
        ("@lexer\ns ::= $v='a' $v", "cannot have a lexer"),
        ("s($n) ::= $n", "the start rule `s` has parameters"),
        ("s ::= r(1)  r($n) ::= $n  r($m) |= $m", "the parameters or the result differ"),
        ("s ::= ($v='a' $v) - 'b'", "works on plain text only"),
        ("s ::= $end='a'", "`$end` is not a variable"),
        ("s ::= &($end = 1)", "`$end` is not a variable"),
        ("s ::= r(1)  r($newline) ::= $v='a'", "`$newline` is not a variable"),
    ] {
        assert!(messages(text).contains(message), "{}", messages(text));
    }
}

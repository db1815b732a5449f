//! What constraints mean, and the messages for wrong ones.

use grammar_runtime::{Error, Grammar};

use super::constrained;

const CODE: &str = "
    code  ::= stmt+ % ';'
    stmt  ::= target:name '=' value | block | noop
    block ::= '{' code '}'
    value ::= name | number
    name  ::= [a-zé]+
    number ::= '-'? [0-9_.]+
    noop  ::= '!'
    @alias value = noop";

fn holds(constraint: &str, input: &str) -> bool {
    let outcome = constrained(CODE, constraint).parser().unwrap().check(input);
    assert!(outcome.as_ref().err().is_none_or(|error| error.to_string().contains("breaks")), "{outcome:?}");
    outcome.is_ok()
}

#[test]
fn each_form_tells_two_inputs_apart() {
    for (constraint, good, bad) in [
        ("str.len(<name>) = 2 # characters, not bytes", "éé=1", "é=1"),
        (r#"<stmt>.<name> = "a""#, "a=b", "b=a"),
        (r#"<stmt>..<name> = "a""#, "a=a", "a=b"),
        (r#"<code>.<stmt>[2].<name> = "b""#, "a=1;b=1;c=1", "b=1;a=1"),
        (r#"exists <stmt> s: s.<value>.<name> = "b""#, "a=1;a=b", "a=1"),
        (r#"exists <stmt> s: s..<name> = "b""#, "a=b;b=b", "a=b"),
        (r#"exists <name> in <block>: <name> = "b""#, "{b=1};{a=b}", "{b=1};{a=1}"),
        ("const root: <code>; str.len(root) + str.len(<start>) = 6", "a=1", "a=12"),
        ("(= (+ 17 (str.to.int <number>) -2) (* 4 (- 7 2)))", "a=5", "a=6"),
        ("str.to.int(<number>) div -2 = 4 and str.to.int(<number>) mod 2 = 1", "a=-7", "a=-9"),
        ("(or false (str.in_re <name> ((_ re.^ 2) re.allchar)))", "ab=1", "a=1"),
        ("str.to.int(<number>) = 1000", "a=1_000.9", "a=1__000"),
        ("str.to.int(<value>) < 5", "a=1", "a=b"),
        ("not str.to.int(<value>) > 5", "a=1", "a=b"),
        ("(< 1 (str.to.int <number>) 3)", "a=2", "a=3"),
        ("(distinct 1 (str.to.int <number>) 3 (str.len <name>))", "ab=4", "a=4"),
        (r#"(=> true (= <name> "a") (= <number> "1"))"#, "b=2", "a=2"),
        (r#"(xor true true (= <name> "a"))"#, "a=1", "b=1"),
        ("(= (div 20 2 (str.to.int <number>)) 5)", "a=2", "a=4"),
        // A sign is no hexadecimal digit, so these backslashes stand for themselves.
        (r#"str.len("\x+1\u{+1}\u+001") = 16 * str.len(<name>)"#, "a=1", "ab=1"),
        (
            "str.to.int(<number>) > 340282366920938463463374607431768211456",
            &format!("a=1{}", "0".repeat(39)),
            "a=9",
        ),
        (r#"count(start, "<value>") + 1 = count(start, <name>) * 2"#, "a=1", "a=1;!"),
        (r#"forall <name> n in <block>: nth("1", n, <block>) iff n = "a""#, "b=1;{a=b}", "{a=a}"),
        (r#"direct_child(<name>, <stmt>) implies <name> = "a""#, "a=b", "b=a"),
        ("exists <number> n: after(n, <block>) xor exists <noop>: true", "{a=a};a=1", "{a=a};a=1;!"),
        (
            r#"forall <number> n: exists <name> d: level("GE", "<block>", d, n) and d = "x""#,
            "x=x;{a=1}",
            "{x=x};a=1",
        ),
        (r#"forall <stmt> s="{<name> l}={<name> r}": not l = r"#, "a=b;c=1", "a=b;c=c"),
        (r#"exists <stmt>="\{<stmt>[;<stmt>]}": true"#, "{!;!}", "{!;!;!}"),
        (
            r#"str.in_re(<name>, (re.++ ((_ re.loop 2 3) (re.range "a" "c")) (re.comp (str.to_re "z"))))"#,
            "ab=1",
            "abz=1",
        ),
        (r#"str.matches(<number>, "\d+\.\\d")"#, "a=12.5", "a=12.5.5"),
        (
            r#"str.at(<name>, 1) str.++ str.from_int(str.indexof(<name>, "c", 0)) = "\u{e9}2""#,
            "aéc=1",
            "aédc=1",
        ),
        (r#"str.replace_all(<name>, "a", "") = str.replace(<name>, "a", "")"#, "ab=1", "aba=1"),
        // A part that does not use a variable must hold even if no node matches that variable.
        (r#"<number> = "1" and <name> = "a""#, "a=a", "b=b"),
        (r#"<value>.<number> = "1" and <value>.<name> = "a""#, "b=1;b=a", "b=1;b=b"),
        (r#"forall <number> n: n != "2" and n != "3" and <name> = "a""#, "a=a", "b=b"),
    ] {
        assert!(holds(constraint, good) && !holds(constraint, bad), "{constraint}");
    }
}

#[test]
fn a_refusal_points_at_the_node_and_quotes_the_part() {
    let mut parser = constrained(CODE, r#"<number> != "0" and not <name> = "b""#).parser().unwrap();
    let refusal = parser.parse("a=1;{a=b}").unwrap_err();
    assert!(refusal.to_string().starts_with("this breaks the constraint `not <name> = \"b\"`"), "{refusal}");
    assert_eq!(refusal.column(), 8);
}

fn error(constraint: &str) -> (usize, usize, String) {
    match Grammar::from_text(CODE).unwrap().with_constraint(constraint) {
        Err(Error::Constraint(error)) => (error.line(), error.column(), error.to_string()),
        other => panic!("{constraint}: {other:?}"),
    }
}

#[test]
fn an_error_shows_its_place_and_its_cause() {
    for (constraint, column, cause) in [
        ("str.len(<nmae>) = 1", 9, "did you mean `<name>`?"),
        (r#"count(start, "<stmts>", "1")"#, 14, "did you mean `<stmt>`?"),
        ("len(<name>) = 1", 1, "did you mean `str.len`?"),
        ("str.len(name) = 1", 9, "the rule is written `<name>`"),
        ("forall <name> first: frist = \"a\"", 22, "did you mean `first`?"),
        ("<number> > 5", 1, "`str.to.int(...)`"),
        ("str.len(<name>)", 1, "expected a condition"),
        ("str.len(<name>) = ", 18, "found the end"),
        ("(true", 6, "expected `)`"),
        ("<name> = 'a'", 10, "double quotes"),
        ("<name> = \"a", 10, "no end"),
        ("inside(<name>)", 1, "takes 2 arguments, and has 1"),
        ("<block>.<name> = \"a\"", 9, "`<block>..<name>`"),
        ("<name>..<block> = \"a\"", 9, "never contains"),
        ("<stmt>.<name>[2] = \"a\"", 14, "at most 1"),
        ("<stmt>.<name>[0] = \"a\"", 15, "the first has the number 1"),
        ("forall <stmt> s=\"<name> = <value>\": false", 17, "no `<stmt>` looks like"),
        ("(ite true true false)", 2, "there is no function `ite`"),
        ("exists int n: true", 8, "not supported"),
        ("str.matches(<name>, \"(a\")", 21, "unclosed group"),
        ("", 1, "found the end"),
    ] {
        let (_, found, message) = error(constraint);
        assert!(found == column && message.contains(cause), "{constraint}\n{message}");
    }
    assert_eq!(error("\u{FEFF}true and\r\n  # why\r\n  ?").0, 3);
}

#[test]
fn no_text_panics_or_overflows_the_stack() {
    for deep in
        ["(", "not ", "-", "forall <name> n: ", "true xor ", "1 + ", "(abs ", "<code>.<stmt>.<block>."]
    {
        assert!(error(&deep.repeat(2000)).2.contains("the limit is"), "{deep}");
    }
    assert!(holds(&format!("{}true", "<name> != \"b\" and ".repeat(2000)), "a=1"));
    assert!(
        error(&format!("{}true{}", "(= true ".repeat(40), " true)".repeat(40))).2.contains("the limit is")
    );
    let whole = r#"const s: <code>; forall <stmt> a="{<name> é}=[<value>]\{" in s..<block>: (and (> (str.len é) -1) true)"#;
    let grammar = Grammar::from_text(CODE).unwrap();
    let cuts = || (0..=whole.len()).filter(|&at| whole.is_char_boundary(at));
    let cut_out = cuts().flat_map(|start| {
        cuts().filter(move |&end| end > start).map(move |end| [&whole[..start], &whole[end..]].concat())
    });
    assert!(cut_out.filter(|text| grammar.with_constraint(text).is_err()).count() > 4000);
}

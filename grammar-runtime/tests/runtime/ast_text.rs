//! Reading AST text, with grammars that have nothing to do with Python.

use grammar_runtime::{Grammar, Options, Parser};

const CALLS: &str = r#"
    @node Call(name, args*, keys*, values*, note?, level=0) Number(value) Sum(left, right) Text(parts* as Part) Part(text)
    @precedence sum < atom
    e      ::= 4: Number | Call | ^sum Sum | Text
    Sum    ::= left:e^sum " + " right:e^atom
    Call   ::= name:letter+ "(" list? (";" (keys:word | keys=None "*") "=" values:e)* ")" (" #" note:note)? level:bangs?
    list   ::= list ", " args:e | 3: args:e
    Text   ::= '"' (parts:word | "{" parts:e "}" | "\\n" parts="\n")* '"'
    Number ::= value:digits
    digits -> verbatim ::= [1-9] [0-9]*
    bangs -> length    ::= "!"+
    letter ::= [a-z']
    word   ::= [a-z]+
    note   ::= "<" [\t\\'"é]* %xFF? ">"
"#;

fn parser(text: &str) -> Parser {
    Grammar::from_text(text).unwrap().parser().unwrap()
}

fn source(grammar: &str, ast: &str) -> String {
    String::from_utf8(parser(grammar).parse_ast(ast).unwrap().text().to_vec()).unwrap()
}

#[test]
fn the_view_of_whatever_is_generated_reads_back() {
    let grammar = Grammar::from_text(&CALLS.replace(" %xFF?", "")).unwrap();
    let (mut generator, mut parser) =
        (grammar.generator(&Options::new().seed(1).max_len(300)).unwrap(), grammar.parser().unwrap());
    for spaces in (0..3).cycle().take(2000) {
        let ast = generator.generate_tree().ast().unwrap();
        let tree = parser.parse_ast(ast.clone().indent(spaces).to_string()).unwrap().clone();
        assert_eq!(tree.ast().unwrap().to_string(), ast.to_string());
        parser.check(tree.text()).unwrap();
    }
}

#[test]
fn brackets_follow_from_the_tree() {
    let sum = |left: &str, right: &str| format!("Sum(left={left}, right={right})");
    let (one, two) = ("Number(value=1)", "Number(2)");
    assert_eq!(source(CALLS, &sum(&sum(one, two), &sum(one, two))), "1 + 2 + (1 + 2)");
}

#[test]
fn empty_lists_defaults_and_none_may_be_left_out() {
    for ast in ["Call(name='f')", "\u{FEFF}Call(\r\n level=0, note=None, args=[], name=\"f\",\r\n)\r\n"] {
        assert_eq!(source(CALLS, ast), "f()");
    }
    assert_eq!(parser(CALLS).parse_ast(r"Call(name='f', note='<\xff>')").unwrap().text(), b"f() #<\xFF>");
}

#[test]
fn a_default_can_be_a_constructor() {
    let grammar = "@node Name(id, mode=Read()) Read Write
                   Name ::= id:[a-z] (mode:Write | mode:Read | '?')  Read ::= '<'  Write ::= '>'";
    for (ast, expected) in [("Name('a')", "a<"), ("Name('a', Read())", "a<"), ("Name('a', Write())", "a>")] {
        assert_eq!(source(grammar, ast), expected);
    }
    assert_eq!(parser(grammar).parse("a?").unwrap().ast().unwrap().to_string(), "Name(id='a', mode=Read())");
}

#[test]
fn a_parent_chooses_flags_under_which_the_guards_below_hold() {
    let grammar = "@node Block(body*) Await Return \n @flags Async
                   Block ::= 'fn {' body:stmt* '}' | 'async {' body:stmt{+Async}* '}'
                   stmt ::= Await | Return | Block{-Async}  Await ::= &Async 'await;'  Return ::= !Async 'return;'";
    assert_eq!(source(grammar, "Block([Await(), Block([Return()])])"), "async {await;fn {return;}}");
    assert!(source(grammar, "Block([Await(), Return()])").ends_with("{await;return;}"));
}

#[test]
fn a_long_list_with_many_spellings_is_refused_without_trying_them_all() {
    let grammar = "@node S(items*) A B \n @entry B \n S ::= (items:A | items:A ' ' | items:A items:A)*  A ::= 'a'  B ::= 'b'";
    let error = parser(grammar).parse_ast(format!("S([{}B()])", "A(), ".repeat(5000))).unwrap_err();
    assert!(error.to_string().starts_with("the grammar does not allow `B` in `items` of `S`"), "{error}");
}

#[test]
fn faults_are_named_and_placed() {
    for (ast, column, message) in [
        ("", 1, "unexpected end of the input"),
        ("Numbr(value=1)", 1, "no node `Numbr`; did you mean `Number`?"),
        ("Number(valeu=1)", 8, "no field `valeu`; did you mean `value`?"),
        ("Number(value=1, value=2)", 17, "given twice"),
        ("Number(1, 2)", 11, "no further field"),
        ("Number(value=1) x", 17, "expected the end of the input"),
        ("Number(value=[1])", 14, "expected a node or a plain value"),
        ("Call(name='f', args=Number(1))", 21, "expected \"[\""),
        ("Call(name='f", 11, "never closed"),
        ("Sum(Number(1), Number(007))", 23, "does not allow `007` in `value` of `Number`"),
        ("Sum(left=Number(1))", 1, "this `Sum` lacks a value in `right`"),
        ("Call(name='f', keys=['a'])", 1, "lacks a value in `values`"),
        ("Part(text='a')", 1, "does not allow `Part`"),
    ] {
        let error = parser(CALLS).parse_ast(ast).unwrap_err();
        assert!(error.to_string().contains(message) && error.column() == column, "{error}");
    }
}

#[test]
fn nesting_has_a_limit_and_needs_no_stack() {
    let nested = |depth: usize| format!("{}s(){}", "s(".repeat(depth - 1), ")".repeat(depth - 1));
    let mut parser = parser("@node s(inner?) \n s ::= '(' inner:s? ')'");
    assert_eq!(parser.parse_ast(nested(200_000)).unwrap().text().len(), 400_000);
    assert!(
        parser.parse_ast(nested(200_001)).unwrap_err().to_string().contains("the limit is 200000 levels")
    );
}

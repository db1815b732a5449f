//! Derivation trees and their AST view.

use crate::common::generator;
use grammar_runtime::{Node, Options};

fn ast(text: &str) -> String {
    generator(text, Options::new()).generate_tree().ast().unwrap().to_string()
}

#[test]
fn tables_and_runs_keep_the_nodes_of_their_rules() {
    let text = "s ::= sign? digit+@0.8 (4: letter | '(' s ')')*  sign ::= '-'  digit ::= low | high
                low ::= [0-4]  high ::= [5-9]  letter ::= [a-z]";
    let mut generator = generator(text, Options::new());
    for _ in 0..500 {
        let root = generator.generate_tree().root();
        let rebuilt = root.children().flat_map(|child| match (child.rule().unwrap(), child.text()) {
            ("s", inner) => [b"(", inner, b")"].concat(),
            ("digit", &[digit]) => {
                let halves: Vec<_> = child.children().map(Node::rule).collect();
                assert_eq!(halves, [Some(if digit < b'5' { "low" } else { "high" })]);
                vec![digit]
            }
            ("sign", text @ b"-") | ("letter", text @ [b'a'..=b'z']) => text.to_vec(),
            other => panic!("unexpected {other:?}"),
        });
        assert_eq!(rebuilt.collect::<Vec<_>>(), root.text());
    }
}

#[test]
fn labels_name_the_parts_of_a_tree() {
    let mut generator = generator("s ::= key:word '=' value:('1' '2')  word ::= 'k'", Options::new());
    let tree = generator.generate_tree();
    let parts: Vec<_> = tree.root().children().map(|node| (node.label(), node.rule(), node.text())).collect();
    assert_eq!(parts, [(Some("key"), Some("word"), &b"k"[..]), (Some("value"), None, b"12")]);
    assert!(tree.ast().is_none());
}

#[test]
fn fields_follow_their_declaration() {
    let text = "
        @option Old off
        @node Call(name, args*, flags*, note?, level=0, legacy* &Old) Num(value)
        Call ::= args:number ',' rest name:'f'
        rest ::= args=None args:number
        number -> Num ::= value:digits
        digits -> verbatim ::= '42'";
    assert_eq!(ast(text), "Call(name='f', args=[Num(value=42), None, Num(value=42)], flags=[], level=0)");
}

#[test]
fn converters_turn_text_into_values() {
    let text = r#"
        @node S(plain, escaped, dots, line)
        S ::= plain:"a\\n'\n" escaped:e dots:d line:l
        e -> escaped ::= "\\t'"
        d -> length ::= "…."
        l -> line ::= """#;
    assert_eq!(ast(text), r"S(plain='a\\n\'\n', escaped='\t\'', dots=2, line=2)");
}

#[test]
fn text_in_a_list_is_joined_and_wrapped() {
    let text = "@node S(parts* as Text) Text(text) Hole \n S ::= parts:'a' parts:'b' parts:Hole parts:''  Hole ::= '_'";
    assert_eq!(ast(text), "S(parts=[Text(text='ab'), Hole()])");
}

#[test]
fn a_very_deep_tree_is_built_printed_and_dropped() {
    let mut generator =
        generator("@node s(inner?) \n s ::= '(' inner:s? ')'", Options::new().min_len(400_000));
    let tree = generator.generate_tree().clone();
    assert_eq!(tree.ast().unwrap().to_string().matches("s(").count(), tree.text().len() / 2);
}

#[test]
fn each_node_is_a_child_of_its_parent() {
    let grammar = grammar_runtime::Grammar::from_text(
        "list ::= '[' (first:(item gap) item*)? ']'  item ::= 'x' | list  gap ::= ''",
    )
    .unwrap();
    let mut parser = grammar.parser().unwrap();
    let root = parser.parse("[[x[]]x[[x]x]]").unwrap().root();
    let identity = |node: grammar_runtime::Node| (format!("{node:?}"), node.range());
    assert!(root.parent().is_none());
    for node in root.walk() {
        assert!(
            node.children().all(|child| child.parent().map(identity) == Some(identity(node))),
            "{node:?}"
        );
    }
    assert!(root.walk().count() > 20);
}

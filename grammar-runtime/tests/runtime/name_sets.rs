//! Parsing picks a derivation in which the name sets hold, so that mutants and reductions keep them.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::process::Command;

use grammar_runtime::{Grammar, Node, Options, grammar};
use test_support::{is_skipped, sample_size};

/// Defines the same grammar both compiled and as text.
macro_rules! both_ways {
    ($module:ident, $constant:ident, $text:literal) => {
        grammar!(mod $module, text = $text);
        const $constant: &str = $text;
    };
}

both_ways!(
    typed_c,
    TYPED_C,
    r#"
    @names ints strs all
    block    ::= "{ " stmt*@0.85{ints = ints, strs = strs, all = all} "} "
    stmt     ::= 2: "int " v{fresh all, into ints} " = 1; " | 2: "str " v{fresh all, into strs} " = {0}; "
               | v{from ints} " = " int_expr "; " | v{from strs} " = " str_expr "; "
               | 2: "(void) " (int_expr | str_expr) "; " | 0.5: "if (" int_expr ") " block | 0.3: block
    int_expr ::= 5: v{from ints} | [0-9] | "(" int_expr " + " int_expr ")" | str_expr ".len"
               | "(" int_expr " ? " int_expr " : " int_expr ")"
    str_expr ::= 5: v{from strs} | "cat(" str_expr ", " str_expr ")" | "(" int_expr " ? " str_expr " : " str_expr ")"
    v        ::= [a-z]"#
);

const PRINTS: &str = r#"
    @names ints strs
    start ::= ("int " n{fresh ints} ";" | "str " n{fresh strs} ";" | "print " (i:n{from ints} | s:n{from strs}) ";")+
    n     ::= [a-z]+"#;

/// Declarations do not say their type. Only the statements that use a variable do, perhaps through others.
const INFERRED: &str = r#"
    @names ints strs
    start ::= ( "var " (i:n{into ints} | s:n{into strs}) ";" | n{from ints} "++;" | n{from strs} ".trim;"
              | n{from ints} "=" n{from ints} ";" | n{from strs} "=" n{from strs} ";" )+
    n     ::= [a-z] [0-9]*"#;

fn reduced(grammar: &str, input: &str, needed: &str) -> String {
    let reducer = Grammar::from_text(grammar).unwrap().reducer(input).unwrap();
    String::from_utf8(reducer.run(|candidate| str::from_utf8(candidate).unwrap().contains(needed)).unwrap())
        .unwrap()
}

/// The labels in the tree of `input`, joined.
fn labels(grammar: &str, input: &str) -> String {
    let mut parser = Grammar::from_text(grammar).unwrap().parser().unwrap();
    parser.parse(input).unwrap().root().walk().filter_map(Node::label).collect()
}

#[test]
fn reduction_keeps_the_declaration_of_a_name_from_the_second_set() {
    assert_eq!(reduced(PRINTS, "str b;print b;", "print"), "str b;print b;");
    assert_eq!(reduced(PRINTS, "int a;str long;print a;print long;", "print l"), "str long;print long;");
}

#[test]
fn an_unknown_name_is_read_and_the_others_still_hold() {
    assert_eq!(labels(PRINTS, "print x;"), "i");
    let mixed = labels(PRINTS, "str b;print x;print b;int a;print y;print a;print b;");
    assert_eq!((&mixed[1..2], &mixed[3..]), ("s", "is"));
    assert_eq!(labels(INFERRED, "var a;var b;var c;a.trim;a++;b=x;b.trim;c++;"), "ssi");
}

#[test]
fn a_declaration_follows_from_uses_that_come_much_later() {
    // Odd variables are strings, and each learns that through a chain of all the later ones.
    let (count, mut program) = (400, String::new());
    (0..count).for_each(|index| write!(program, "var v{index};").unwrap());
    (2..count).for_each(|index| write!(program, "v{}=v{index};", index - 2).unwrap());
    write!(program, "v{}++;v{}.trim;", count - 2, count - 1).unwrap();
    assert_eq!(labels(INFERRED, &program), "is".repeat(count / 2));
}

#[test]
fn declarations_in_closed_blocks_do_not_distract_the_search() {
    let text = "@names ints strs
        block ::= '{' stmt*{ints = ints, strs = strs} '}'
        stmt  ::= 'var ' (n{into ints} | s:n{into strs}) ';' | n{from strs} '.trim;' | block
        n     ::= [a-z]";

    let mut parser = Grammar::from_text(text).unwrap().parser().unwrap();
    let root = parser.parse(format!("{{var a;{}a.trim;}}", "{var a;}".repeat(40))).unwrap().root();
    assert!(root.children().next().unwrap().field("s").is_some());
}

#[test]
fn a_list_splits_where_its_scopes_need_it() {
    let groups = "@names seen \n start ::= (g:n{fresh seen} n{fresh seen}*){seen = none}+  n ::= [a-z]";
    assert!(labels(groups, &"abc".repeat(20)).len() >= 20);
    let sessions = "@names known
        start ::= (g:('+' n{fresh known}) ('+' n{fresh known} | '?' n{from known})*){known = none}+
        n ::= [a-z]";
    // Each `+a` must start a scope, and the last `?a` keeps `+b` and `+c` from starting one.
    assert_eq!(labels(sessions, &"+a+b?a+c?b?a".repeat(100)).len(), 100);
    let blocks = "@names known
        start ::= (('+' n{fresh known} | '?' n{from known})+{known = none} ';')+  n ::= [a-z]";
    assert_eq!(reduced(blocks, "+a?a;+a+b?b?a;", "?b?a"), "+a+b?b?a;");
    assert_eq!(reduced(blocks, "+a;+b+a?a?b;+c;", "?a"), "+a?a;");
}

#[test]
fn a_derivation_goes_round_a_cycle_to_get_into_a_scope() {
    let text =
        "@names seen \n start ::= item+  item ::= n{fresh seen} | inner:item{seen = none}  n ::= [a-z]";
    let mut parser = Grammar::from_text(text).unwrap().parser().unwrap();
    let root = parser.parse("aaa").unwrap().root();
    assert!(root.children().filter(|item| item.field("inner").is_none()).count() <= 1, "{}", root.outline());
}

#[test]
fn the_node_of_a_repeated_scope_is_not_shown() {
    let text =
        "@names seen \n @node Rows(cells*) \n Rows ::= (cells:n{fresh seen}+{seen = none} ';')+  n ::= [a-z]";
    let mut parser = Grammar::from_text(text).unwrap().parser().unwrap();
    let root = parser.parse("ab;a;").unwrap().root();
    assert!(root.children().map(Node::text).eq([b"a", b"b", b"a"]) && root.fields("cells").count() == 3);
    assert!(root.children().all(|child| child.parent().unwrap().rule() == Some("Rows")));
    assert_eq!(root.walk().count(), 4);
    assert_eq!(parser.parse_ast("Rows(cells=['a', 'b'])").unwrap().text(), b"ab;");
}

#[test]
fn a_tree_from_ast_text_holds_too() {
    let text = "@names ints strs \n @node Program(names*) \n
        Program ::= 'str ' names:n{into strs} ';' (names:n{from ints} | names:n{from strs})  n ::= [a-z]";
    let grammar = Grammar::from_text(text).unwrap();
    let tree = grammar.parser().unwrap().parse_ast("Program(names=['b', 'b'])").unwrap().clone();
    let mut mutator = grammar.mutator(&Options::new().seed(1)).unwrap();
    assert!((0..100).map(|_| mutator.mutate(&tree).text().to_vec()).all(|mutant| mutant[4] == mutant[6]));
}

#[test]
fn a_search_that_cannot_succeed_ends() {
    // Each of 14 names needs a set of its own, and there are 13 sets. A SAT solver takes very long to refute that.
    let sets: Vec<_> = (0..13).map(|set| format!("s{set}")).collect();
    let picks = sets.iter().map(|set| format!("n{{fresh {set}}}")).collect::<Vec<_>>().join(" | ");
    let text = format!("@names {}\nstart ::= ({picks})+  n ::= [a-z]", sets.join(" "));
    let mut parser = Grammar::from_text(&text).unwrap().parser().unwrap();
    assert_eq!(parser.parse("a".repeat(14)).unwrap().root().children().count(), 14);
}

#[test]
fn compiled_and_interpreted_parsers_give_the_same_tree() {
    let grammars = [typed_c::grammar(), Grammar::from_text(TYPED_C).unwrap()];
    let mut generator = grammars[0].generator(&Options::new().seed(1).min_len(100).max_len(600)).unwrap();
    let mut parsers = grammars.map(|grammar| grammar.parser().unwrap());
    for _ in 0..100 {
        // A program says the type of each name, so its only tree that holds is the one that was generated.
        let tree = generator.generate_tree();
        for parser in &mut parsers {
            assert_eq!(
                parser.parse(tree.text()).unwrap().root().outline().to_string(),
                tree.root().outline().to_string()
            );
        }
    }
}

#[test]
fn gcc_accepts_the_mutants_and_reductions_of_typed_programs() {
    if is_skipped(Command::new("gcc").arg("--version").output().is_ok(), "gcc") {
        return;
    }
    let (grammar, options) = (typed_c::grammar(), Options::new().seed(1).max_len(600));
    let mut generator = grammar.generator(&options.clone().min_len(200)).unwrap();
    let (mut mutator, mut programs) = (grammar.corpus_mutator(&options).unwrap(), BTreeSet::new());
    let parents = sample_size(30, 150);
    for _ in 0..parents {
        let parent = generator.generate();
        programs.extend((0..20).map(|seed| mutator.mutate(parent, 600, seed).unwrap().to_vec()));
        grammar.reducer(parent).unwrap().run(|candidate| {
            programs.insert(candidate.to_vec());
            candidate.windows(6).any(|window| window == b"(void)")
        });
    }
    let mut source = "typedef struct { int len; } str;\nstr cat(str, str);\n".to_owned();
    for (index, program) in programs.iter().enumerate() {
        writeln!(source, "void f{index}(void) {}", str::from_utf8(program).unwrap()).unwrap();
    }
    let file = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
    std::fs::write(&file, source).unwrap();
    let judged = Command::new("gcc")
        .args(["-fsyntax-only", "-w", "-fmax-errors=3"])
        .arg(file.path())
        .output()
        .unwrap();
    assert!(judged.status.success(), "{}", String::from_utf8_lossy(&judged.stderr));
    assert!(programs.len() > 20 * parents, "{}", programs.len());
}

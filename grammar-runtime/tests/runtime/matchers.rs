//! The generated matching functions and the interpreter must find the same tree for an AST, or the same error.

use std::collections::BTreeSet;

use grammar_runtime::{Grammar, Options, Parser, grammar};

/// Compiles each grammar, and keeps its text for the interpreter.
macro_rules! test_grammars {
    ($($name:ident = $text:literal)*) => {
        $(grammar!(mod $name, text = $text, omit = [tables, expanders]);)*

        fn grammars() -> Vec<(Grammar, &'static str)> {
            vec![$(($name::grammar(), $text)),*]
        }
    };
}

// They share the names of their nodes, so that each also gets ASTs that almost fit.
test_grammars! {
    // A repetition must give rounds back, and a later alternative must take what the first leaves.
    lists = "@node A(a*, b*, c?) K L
             e ::= 2: K | L | 2: A
             A ::= '[' (a:e ',')* a:K ']' | '<' (a:e | b:e ';')* ('=' c:e)? '>' | '{' (a:e ':' b:e){1,2} % ',' '}'
             K ::= 'k'  L ::= 'l'"
    // One function serves two fields, and a child that cannot be built makes its parent choose again.
    blocks = "@node A(a*, b*, c?) K L \n @precedence sum < atom
              e ::= 3: K | L | 2: A | small | 0.2: '(' e ')'
              A ::= 'if' a:block ('else' b:block)? | ^sum c:small '!' | ^sum c:e^atom '?'
              small -> A ::= 's' c:K?
              block ::= ($newline e ';'?)+{indent '  '} | ' ' e (',' e)?
              K ::= 'k'  L ::= [lm]"
    // A parent must find the flags under which the guards of its descendants hold.
    guarded = "@node A(a*, b*, c?) K L \n @flags F \n @counter Deep 3
               e ::= K | 2: L | 2: A
               A ::= !Deep ('(' a:e* ')' | '[' a:e{+F}* ']' | '{' (b:e{-F} c:e?) '}'){+Deep}
               K ::= !F 'k'  L ::= &F 'l'"
    // Strings come in parts, and values are constants, defaults or kept spellings.
    values = "@node A(a* as P, b*, c=1) K L P(text)
              e ::= K | L | 3: A
              A ::= '\"' (a:word | '{' a:e '}' | '^' a='y')* '\"' (b:word | b=None '_' | b:number){0,2} % ','
                    (c:number | c=1 '!' | c:(word b:K))?
              word ::= [xy]+  number -> verbatim ::= [1-3]  K ::= 'k'  L ::= 'l'"
    // Rules that call themselves within one constructor are left to the interpreter.
    recursive = "@node A(a*, b*, c?) K L
                 e ::= 2: K | L | 2: A | 0.2: other
                 other ::= '@' e
                 A ::= '(' left? ')' | '[' right ']' | '#' c:e
                 left ::= left ',' a:e | 2: a:e  right ::= b:e (';' right)?
                 K ::= 'k'  L ::= 'l'"
}

fn outcome(parser: &mut Parser, ast: &str) -> Result<(String, String), String> {
    let tree = parser.parse_ast(ast).map_err(|error| error.to_string())?;
    let nodes: Vec<_> = tree.root().walk().map(|node| (node.rule(), node.label(), node.range())).collect();
    Ok((String::from_utf8_lossy(tree.text()).into_owned(), format!("{nodes:?}")))
}

fn asts(grammar: &Grammar) -> BTreeSet<String> {
    let mut generator = grammar.generator(&Options::new().seed(1).max_len(60)).unwrap();
    (0..1000).map(|_| generator.generate_tree().ast().unwrap().to_string()).collect()
}

#[test]
fn both_engines_find_the_same_tree_or_error() {
    let all: Vec<_> = grammars().iter().map(|(grammar, _)| asts(grammar)).collect();
    for ((compiled, text), own) in grammars().into_iter().zip(&all) {
        let mut parsers = [compiled, Grammar::from_text(text).unwrap()].map(|each| each.parser().unwrap());
        assert!(own.len() > 50, "{text}");
        for ast in all.iter().flatten() {
            let [compiled, interpreted] = parsers.each_mut().map(|parser| outcome(parser, ast));
            assert_eq!(compiled, interpreted, "{text}\n{ast}");
            assert!(compiled.is_ok() || !own.contains(ast), "{text}\n{ast}");
        }
    }
}

#[test]
fn long_lists_need_no_stack() {
    let (mut parser, items) = (lists::grammar().parser().unwrap(), "L(), ".repeat(50_000));
    for (ast, start, length) in
        [(format!("A([{items}K()])"), "[l,l", 100_003), (format!("A([{items}], [K()])"), "<lll", 50_004)]
    {
        let text = outcome(&mut parser, &ast).unwrap().0;
        assert_eq!((&text[..4], text.len()), (start, length));
    }
}

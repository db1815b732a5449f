//! Parsing with the bundled grammars, where the judge is not CPython.

use generated_fuzzer::{Grammar, Node, Options, PYTHON_READER, Parser, bundled, expr, json, python};
use test_support::sample_size;

fn python() -> Parser {
    python::grammar().parser().unwrap()
}

fn printed(parser: &mut Parser, source: &str) -> String {
    String::from_utf8(parser.parse(source).unwrap().text().to_vec()).unwrap()
}

fn refusal(grammar: &Grammar, source: &str) -> String {
    grammar.parser().unwrap().check(source).unwrap_err().to_string()
}

#[test]
fn the_chapters_sums_need_their_spaces() {
    let accepts = |text| expr::check(expr::Rule::start, text).is_ok();
    assert_eq!(["2 + 2", "2+2", "2 +  2"].map(accepts), [true, false, false]);
}

#[test]
fn the_chapters_distributive_law_is_found() {
    fn has_distributive_law(root: Node) -> bool {
        let is = |node: Node, operator| node.field("op").and_then(Node::kind) == Some(operator);
        let mut products = root.find_all("BinOp").filter(|&node| is(node, "Mult"));
        products.any(|node| node.fields("left").chain(node.fields("right")).any(|side| is(side, "Add")))
    }
    let sources = [
        "1 * (2 + 3)",
        "(1 + 2) * 3",
        "1 + (2 * 3)",
        "def f(a, b):\n    return a * (b + 10)",
        "1 * f(2 + 3)",
    ];
    assert_eq!(
        sources.map(|source| has_distributive_law(python().parse(source).unwrap().root())),
        [true, true, false, true, false]
    );
}

#[test]
fn fields_lead_to_the_values_of_the_ast() {
    let tree = python::parse(
        python::Rule::FunctionDef,
        "@d\ndef f(a, b=1):\n  (x): y\n  if a: pass\n  elif b: pass",
    )
    .unwrap();
    let function = tree.root();
    assert_eq!(function.field("name").unwrap().text(), b"f");
    let kinds = |node: Node, field| {
        node.fields(field).map(|value| value.kind().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(kinds(function, "body"), ["AnnAssign", "If"]);
    assert_eq!(kinds(function, "decorator_list"), ["Name"]);
    assert_eq!(kinds(function.field("args").unwrap(), "args"), ["arg", "arg"]);
    assert_eq!(function.find_all("If").map(|node| node.rule().unwrap()).collect::<Vec<_>>(), ["If", "elif"]);
    assert_eq!(function.field("body").unwrap().field("simple").unwrap().ast().unwrap().to_string(), "0");
    assert!(function.field("returns").is_none());
}

#[test]
fn json_agrees_with_serde_on_near_misses() {
    let (mut generator, mut parser) =
        (json::grammar().generator(&Options::new().seed(1)).unwrap(), json::grammar().parser().unwrap());
    let mut refused = 0;
    for index in 0..20_000 {
        let mut text = generator.generate().to_vec();
        assert_eq!(parser.parse(&text).unwrap().text(), text);
        let at = index % text.len();
        text[at] = b"\"\\,:[]{}0e-. u\n\x80"[index % 16];
        let is_json = serde_json::from_slice::<&serde_json::value::RawValue>(&text).is_ok();
        assert_eq!(parser.check(&text).is_ok(), is_json, "{}", text.escape_ascii());
        refused += usize::from(!is_json);
    }
    assert!((5000..15_000).contains(&refused), "{refused}");
}

#[test]
fn a_text_grammar_gives_back_the_tree_that_it_generated() {
    for grammar in [expr::grammar(), json::grammar()] {
        let (mut generator, mut parser) =
            (grammar.generator(&Options::new().seed(1)).unwrap(), grammar.parser().unwrap());
        for _ in 0..2000 {
            let tree = generator.generate_tree();
            assert_eq!(
                parser.parse(tree.text()).unwrap().root().outline().to_string(),
                tree.root().outline().to_string()
            );
        }
    }
}

#[test]
fn whatever_any_python_rule_generates_parses() {
    let newest = bundled("python3.15").unwrap().with_option("TypeComments", true).unwrap();
    for rule in newest.rules() {
        let grammar = newest.with_start(rule).unwrap();
        let (mut generator, mut parser) =
            (grammar.generator(&Options::new().seed(1).max_len(200)).unwrap(), grammar.parser().unwrap());
        for _ in 0..sample_size(4, 20) {
            parser.check(generator.generate()).unwrap_or_else(|error| panic!("{rule}: {error}"));
        }
        // The tree of a fragment takes far longer, because the parser then follows every combination of flags.
        let shortest = (0..8).map(|_| generator.generate().to_vec()).min_by_key(Vec::len).unwrap();
        assert_eq!(parser.parse(shortest).unwrap().root().rule(), Some(rule));
    }
}

#[test]
fn the_newest_python_and_its_own_ast_text_print_back() {
    let grammar = bundled("python3.15").unwrap();
    let (mut generator, mut parser) =
        (grammar.generator(&Options::new().seed(1)).unwrap(), grammar.parser().unwrap());
    for _ in 0..sample_size(1000, 5000) {
        let tree = generator.generate_tree();
        let (source, ast) = (str::from_utf8(tree.text()).unwrap(), tree.ast().unwrap().to_string());
        let once = printed(&mut parser, source);
        let read = parser.parse(&once).unwrap();
        assert_eq!(read.text(), once.as_bytes());
        // The text of an f-string may be escaped in another way.
        assert!(ast.contains('\\') || read.ast().unwrap().to_string() == ast, "{source}");
        let from_ast = parser.parse_ast(&ast).unwrap_or_else(|error| panic!("{source}\n{error}"));
        assert!(ast.contains('\\') || from_ast.ast().unwrap().to_string() == ast, "{source}");
    }
}

#[test]
fn a_tree_does_not_depend_on_what_was_read_before() {
    let mut generator = python::grammar().generator(&Options::new().seed(3).min_len(300)).unwrap();
    let mut used = python();
    for _ in 0..sample_size(100, 500) {
        let source = generator.generate();
        let outline = |parser: &mut Parser| parser.parse(source).unwrap().root().outline().to_string();
        assert_eq!(outline(&mut used), outline(&mut python()));
    }
}

#[test]
fn a_kept_spelling_still_has_its_nodes() {
    let tree = python::parse(python::Rule::expr, "f\"{a+b = }\"").unwrap();
    let sum = tree.root().find_all("BinOp").next().unwrap();
    assert_eq!((tree.text(), sum.text(), sum.range()), (&b"f\"{a+b = }\""[..], &b"a + b"[..], None));
    assert!(
        tree.ast()
            .unwrap()
            .to_string()
            .starts_with("JoinedStr(values=[Constant(value='a+b = '), FormattedValue(")
    );
}

#[test]
fn what_the_grammar_lacks_is_named_and_placed() {
    let extended = |text: &str| Grammar::from_text(&format!("@extend python \n {text}")).unwrap();
    assert!(extended("").parser().unwrap_err().to_string().contains("`@reader python`"));
    let message =
        refusal(&extended("@remove Lambda").with_reader(PYTHON_READER), "if a:\n    f(b, [lambda: 1])");
    assert!(
        message.starts_with("the grammar does not allow `Lambda` in `elts` of `List`\n --> <input>:2:11"),
        "{message}"
    );
    let message = refusal(&extended("identifier ::= 'spam'").with_reader(PYTHON_READER), "spam.eggs");
    assert!(message.contains("`'eggs'` in `attr` of `Attribute`\n --> <input>:1:6"), "{message}");
    assert!(refusal(&bundled("python3.11").unwrap(), "type A = b").contains("Python 3.12"));
    assert!(
        refusal(&python::grammar().with_start("While").unwrap(), "pass").contains("does not allow `Pass`")
    );
    assert!(refusal(&python::grammar(), "def f(:").contains("<input>:1:7"));

    let too_new = "Module(body=[TypeAlias(name=Name(id='A', ctx=Store()), value=Name(id='b', ctx=Load()))])";
    let error = bundled("python3.11").unwrap().parser().unwrap().parse_ast(too_new).unwrap_err();
    assert!(error.to_string().contains("needs the option `Py312` to be on"), "{error}");
    let error = python().parse_ast("Module(body=[Expr(value=Name(id='class', ctx=Load()))])").unwrap_err();
    assert!(error.to_string().contains("prints as source that is not valid"), "{error}");
}

#[test]
fn nesting_beyond_cpython_is_read_and_beyond_the_limits_is_refused() {
    let mut parser = python();
    let chains = [
        ("1", " + 1", ""),
        ("", "-", "1"),
        ("a", ".b", ""),
        ("", "lambda: ", "a"),
        ("if a:\n    b", "\nelif a:\n    b", ""),
    ];
    for (start, link, end) in chains {
        let chain = |length| format!("{start}{}{end}", link.repeat(length));
        assert!(printed(&mut parser, &chain(120_000)) == chain(120_000), "{link}");
        assert!(
            refusal(&python::grammar(), &chain(200_001)).contains("the limit is 200000 levels"),
            "{link}"
        );
    }
    let brackets = |depth| "[".repeat(depth) + &"]".repeat(depth);
    assert_eq!(printed(&mut parser, &brackets(1000)), brackets(1000));
    let error = parser.check(brackets(100_000)).unwrap_err();
    assert!(error.to_string().contains("the limit is 1000") && error.column() == 1001, "{error}");
    // Ruff parses this as a `match` statement first, and then frees that deep tree. That must not overflow the stack.
    parser.check(format!("match [1{}]", " + 1".repeat(150_000))).unwrap();
    parser.check(format!("[{}]", "-a.b(c), ".repeat(250_000))).unwrap();
}

#[test]
fn python_that_a_replaced_rule_refuses_gets_a_hint() {
    let message = |extension: &str, source| {
        let grammar = Grammar::from_text(&format!("@extend python\n{extension}")).unwrap();
        grammar.with_reader(PYTHON_READER).parser().unwrap().check(source).unwrap_err().to_string()
    };
    for source in ["x = y", "def f(): pass", "import x.y", "x.y", "x(key=1)", "lambda y: x"] {
        let message = message("identifier ::= 'x'", source);
        assert!(message.contains("write `identifier |= ...`"), "{message}");
    }
    for (extension, source, rule) in
        [("stmt ::= Pass", "x = 1", "stmt"), ("expr ::= Name", "x = 1 + y", "expr")]
    {
        let message = message(extension, source);
        assert!(message.contains(&format!("write `{rule} |= ...`")), "{message}");
    }
    for (extension, source) in
        [("identifier ::= 'x'", "x = ("), ("identifier ::= 'x'\n@remove Lambda", "x = lambda: x")]
    {
        let message = message(extension, source);
        assert!(!message.contains("|="), "{message}");
    }
}

#[test]
fn reduced_python_keeps_its_names_and_a_byte_order_mark_that_matters() {
    let reduced = |source: &str, test: &dyn Fn(&str) -> bool| {
        let reducer = python::grammar().reducer(source).unwrap();
        String::from_utf8(reducer.run(|candidate| test(&String::from_utf8_lossy(candidate))).unwrap())
            .unwrap()
    };
    let needs_the_mark = |text: &str| text.starts_with('\u{feff}') && text.contains("**");
    assert_eq!(reduced("\u{feff}y = f(x ** 2)\n", &needs_the_mark), "\u{feff}x ** 2\n");
    let nested = "def f():\n    x = 1\n    def g():\n        nonlocal x\n";
    let smallest = reduced(nested, &|text| text.contains("def g():\n        nonlocal x"));
    assert!(smallest.matches('x').count() == 2, "{smallest}");
}

#[test]
fn python_has_the_same_trees_compiled_and_interpreted() {
    let interpreted = Grammar::from_text("@extend python").unwrap().with_reader(PYTHON_READER);
    let mut parsers = [python(), interpreted.parser().unwrap()];
    let mut generator = python::grammar().generator(&Options::new().seed(1)).unwrap();
    for _ in 0..sample_size(3000, 100_000) {
        let program = generator.generate();
        let [compiled, interpreted] = parsers.each_mut().map(|parser| {
            let tree = parser.parse(program).unwrap();
            let nodes = tree.root().walk().map(|node| (node.rule(), node.label(), node.range()));
            (tree.text(), nodes.collect::<Vec<_>>())
        });
        assert!(compiled == interpreted, "{}", String::from_utf8_lossy(program));
    }
}

grammar_runtime::grammar!(mod broken, text = r#"
start ::= "a" | t | nmae
t     ::= "b" t
name  ::= [a-z]+
"#);

fn main() {
    // The items exist, so their use is no further error.
    let _ = (broken::grammar(), broken::Rule::name);
}

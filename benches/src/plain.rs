//! Arithmetic and JSON in plain BNF, which every tool that we compare with can take, and printers for their notations.

/// A grammar, as the name and the body of each rule. The first rule is the start. In a body, `|` separates the
/// alternatives, a capital letter calls the rule of that name, and any other character stands for itself.
///
/// Not every tool has weights, so an alternative is repeated to make it likelier. That makes outputs end, at a useful
/// size.
#[derive(Clone, Copy)]
pub struct Rules(&'static [(char, &'static str)]);

const DIGITS: (char, &str) = ('D', "0|1|2|3|4|5|6|7|8|9");

/// The language of `expr.ebnf`.
pub const EXPR: Rules = Rules(&[
    ('E', "T + E|T - E|T|T"),
    ('T', "F * T|F / T|F|F|F"),
    ('F', "+F|-F|(E)|(E)|I.I|I.I|I|I|I|I"),
    ('I', "DI|D"),
    DIGITS,
]);

/// A subset of JSON.
pub const JSON: Rules = Rules(&[
    ('V', "O|O|A|A|S|S|S|N|N|N|true|false|null"),
    ('O', "{}|{M}|{M}|{M}|{M}|{M}"),
    ('M', "S: V|S: V, M|S: V, M"),
    ('A', "[]|[L]|[L]|[L]|[L]|[L]"),
    ('L', "V|V, L|V, L"),
    ('S', "\"\"|\"W\"|\"W\"|\"W\""),
    ('W', "C|CW|CW|CW|CW|CW"),
    ('C', "a|b|c|d|e|f|g|h|i|j|k|l|m|n|o|p|q|r|s|t|u|v|w|x|y|z"),
    ('N', "U|-U|U.I"),
    ('U', "D|PI"),
    ('P', "1|2|3|4|5|6|7|8|9"),
    ('I', "DI|D"),
    DIGITS,
]);

impl Rules {
    /// For grammar-fuzz.
    pub fn ebnf(self) -> String {
        self.written(|name| name.to_string(), "::=", "")
    }

    /// For the crate `bnf`.
    pub fn bnf(self) -> String {
        self.written(|name| format!("<{name}>"), "::=", "")
    }

    /// For Grammarinator. The start is `start`.
    pub fn antlr(self) -> String {
        let name = |name: char| format!("rule{name}");
        format!("grammar Plain;\nstart: {};\n{}", name(self.0[0].0), self.written(name, ":", ";"))
    }

    /// For Nautilus: a name and an expansion for each alternative.
    pub fn nautilus(self) -> Vec<Vec<String>> {
        let spell = |symbol: char| match symbol {
            'A'..='Z' => format!("{{{symbol}}}"),
            '{' | '}' => format!("\\{symbol}"),
            _ => symbol.to_string(),
        };
        let alternatives = |&(name, body): &(char, &'static str)| {
            body.split('|').map(move |each| vec![name.to_string(), each.chars().map(spell).collect()])
        };
        self.0.iter().flat_map(alternatives).collect()
    }

    /// Prints a rule on each line, with its literals in single quotes. `name` spells the name of a rule, `defines`
    /// follows that name, and `end` ends the rule.
    fn written(self, name: impl Fn(char) -> String, defines: &str, end: &str) -> String {
        let rule = |&(defined, body): &(char, &str)| {
            let mut words = vec![name(defined), defines.to_owned()];
            for symbol in body.chars() {
                match (symbol, words.last_mut().filter(|word| word.starts_with('\''))) {
                    ('A'..='Z', _) => words.push(name(symbol)),
                    ('|', _) => words.push("|".into()),
                    (_, Some(literal)) => literal.insert(literal.len() - 1, symbol),
                    (_, None) => words.push(format!("'{symbol}'")),
                }
            }
            words.join(" ") + end + "\n"
        };
        self.0.iter().map(rule).collect()
    }
}

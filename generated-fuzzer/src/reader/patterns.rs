//! Converts ruff's `match` statements and their patterns into the constructors of CPython's `ast`. The pattern
//! `[x, 1]` becomes a `MatchSequence` that holds a `MatchAs` and a `MatchValue`.

use ruff_python_ast::{self as ast, Pattern, Singleton};

use super::Converter;

impl Converter<'_> {
    pub(super) fn match_statement(&mut self, statement: &ast::StmtMatch) {
        self.expression("subject", &statement.subject);
        for case in &statement.cases {
            self.node("cases", "match_case", case, |this| {
                this.patterns("pattern", [&case.pattern]);
                this.expressions("guard", case.guard.as_deref());
                this.statements("body", &case.body);
            });
        }
    }

    fn patterns<'p>(&mut self, field: &'static str, patterns: impl IntoIterator<Item = &'p Pattern>) {
        patterns.into_iter().for_each(|pattern| self.pattern(field, pattern));
    }

    fn pattern(&mut self, field: &'static str, pattern: &Pattern) {
        match pattern {
            Pattern::MatchValue(it) => {
                self.node(field, "MatchValue", it, |this| this.expression("value", &it.value));
            }
            Pattern::MatchSingleton(it) => {
                let word = match it.value {
                    Singleton::None => "None",
                    Singleton::True => "True",
                    Singleton::False => "False",
                };
                self.node(field, "MatchSingleton", it, |this| this.word("value", word, it));
            }
            Pattern::MatchSequence(it) => {
                self.node(field, "MatchSequence", it, |this| this.patterns("patterns", &it.patterns));
            }
            Pattern::MatchMapping(it) => self.node(field, "MatchMapping", it, |this| {
                this.expressions("keys", &it.keys);
                this.patterns("patterns", &it.patterns);
                this.identifiers("rest", &it.rest);
            }),
            Pattern::MatchClass(it) => self.node(field, "MatchClass", it, |this| {
                this.expression("cls", &it.cls);
                this.patterns("patterns", &it.arguments.patterns);
                this.identifiers("kwd_attrs", it.arguments.keywords.iter().map(|keyword| &keyword.attr));
                this.patterns("kwd_patterns", it.arguments.keywords.iter().map(|keyword| &keyword.pattern));
            }),
            Pattern::MatchStar(it) => {
                self.node(field, "MatchStar", it, |this| this.identifiers("name", &it.name));
            }
            Pattern::MatchAs(it) => self.node(field, "MatchAs", it, |this| {
                this.patterns("pattern", it.pattern.as_deref());
                this.identifiers("name", &it.name);
            }),
            Pattern::MatchOr(it) => {
                self.node(field, "MatchOr", it, |this| this.patterns("patterns", &it.patterns));
            }
        }
    }
}

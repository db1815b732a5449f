//! Reads the statements of a file: its header, its options and its rules.

use super::{FORM, Reader};
use crate::diagnostic::Diagnostic;
use crate::dialects::cursor::Read;
use crate::syntax::{Declaration, FIRST_MODE, LexerRule, ModeChange, Name, Rule};

impl Reader<'_> {
    pub fn statement(&mut self) -> Read<()> {
        let has_type = self.eat_word("lexer") || self.eat_word("parser");
        if self.eat_word("grammar") || has_type {
            self.expect_name()?;
            self.expect(";")
        } else if self.eat_word("options") {
            self.rule_is_caseless = self.is_caseless;
            self.options().map(|()| self.is_caseless = self.rule_is_caseless)
        } else if self.eat_word("import") {
            self.imports()
        } else if self.eat_word("tokens") || self.eat_word("channels") {
            self.code('{', '}').map(drop)
        } else if self.sees("@") {
            self.named_action()
        } else if self.eat_word("mode") {
            self.mode = Some(self.expect_name()?.text).filter(|mode| mode != FIRST_MODE);
            self.expect(";")
        } else {
            self.rule()
        }
    }

    fn imports(&mut self) -> Read<()> {
        loop {
            let name = self.expect_name()?;
            let name = if self.eat("=") { self.expect_name()? } else { name };
            self.attempt.grammar.companions.push(name);
            if !self.eat(",") {
                return self.expect(";");
            }
        }
    }

    pub fn options(&mut self) -> Read<()> {
        self.expect("{")?;
        while !self.eat("}") {
            let key = self.expect_name()?;
            self.expect("=")?;
            let start = self.next();
            let value = self.cursor.take_while(|c| !";}\n".contains(c)).trim().trim_matches('\'');
            match key.text.as_str() {
                "caseInsensitive" => self.rule_is_caseless = value == "true",
                "tokenVocab" => {
                    self.attempt.grammar.companions.push(Name::new(value, self.cursor.since(start)));
                }
                _ => {}
            }
            self.eat(";");
        }
        Ok(())
    }

    /// Passes `@header {...}` or `@lexer::members {...}`.
    pub fn named_action(&mut self) -> Read<()> {
        self.cursor.take_while(|c| c != '{');
        let action = self.code('{', '}')?;
        self.actions.push(action);
        Ok(())
    }

    fn rule(&mut self) -> Read<()> {
        while ["public", "private", "protected"].iter().any(|word| self.eat_word(word)) {}
        let is_fragment = self.eat_word("fragment");
        let name = self.name().ok_or_else(|| self.cursor.expected("a rule", FORM))?;
        (self.in_lexer_rule, self.rule_is_caseless) = (is_token(&name.text), self.is_caseless);
        self.rule_head()?;
        let alternatives = self.alternatives(0)?;
        let mut token = LexerRule::new(name.clone(), self.mode.clone());
        if self.eat("->") {
            self.command(&mut token)?;
            while self.eat(",") {
                self.command(&mut token)?;
            }
        }
        self.expect(";")?;
        while self.eat_word("catch") && self.code('[', ']').is_ok() || self.eat_word("finally") {
            self.code('{', '}')?;
        }
        if self.in_lexer_rule && !is_fragment {
            self.attempt.grammar.declarations.push(Declaration::Lexer(token));
        }
        self.attempt.grammar.rules.push(Rule::new(name, alternatives));
        Ok(())
    }

    /// Passes all between a rule's name and its body.
    fn rule_head(&mut self) -> Read<()> {
        while !self.eat(":") {
            if self.sees("[") || self.eat_word("returns") || self.eat_word("locals") {
                self.code('[', ']')?;
            } else if self.eat_word("options") {
                self.options()?;
            } else if self.sees("@") {
                self.named_action()?;
            } else if self.eat_word("throws") {
                self.cursor.take_while(|c| !":@[".contains(c));
            } else {
                return self.expect(":");
            }
        }
        Ok(())
    }

    fn command(&mut self, token: &mut LexerRule) -> Read<()> {
        let command = self.expect_name()?;
        match command.text.as_str() {
            "skip" => token.is_skipped = true,
            "popMode" => token.changes.push(ModeChange::Pop),
            "channel" => {
                token.is_skipped |= !["DEFAULT_TOKEN_CHANNEL", "0"].contains(&self.argument()?.text.as_str());
            }
            "type" => token.kind = Some(self.argument()?),
            "mode" => token.changes.push(ModeChange::Set(self.argument()?)),
            "pushMode" => token.changes.push(ModeChange::Push(self.argument()?)),
            other => {
                let message =
                    format!("the lexer command `{other}` of `{}` is not supported", token.name.text);
                let hint =
                    "skip, channel, type, mode, pushMode and popMode are; write such a token as one rule";
                self.attempt.errors.push(Diagnostic::error(command.span, message, hint));
            }
        }
        Ok(())
    }

    fn argument(&mut self) -> Read<Name> {
        self.expect("(")?;
        let start = self.next();
        let text = self.cursor.take_while(|c| c != ')' && !c.is_whitespace());
        let name = Name::new(text, self.cursor.since(start));
        self.expect(")").map(|()| name)
    }
}

pub fn is_token(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

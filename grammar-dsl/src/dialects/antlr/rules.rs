//! Parses the top-level statements of an ANTLR file: its header, options, imports, modes and rules.
//!
//! Whatever does not affect the language is skipped, such as arguments, return values and exception handlers. A lexer
//! rule that is not a `fragment` is also declared as a token, with its commands. So `WS : ' ' -> skip ;` gives the rule
//! `WS ::= " "` and the declaration `@lexer WS{skip}`. The bodies of rules are parsed in `elements`.

use super::names::is_token;
use super::{FORM, Reader, actions};
use crate::diagnostic::{Diagnostic, Parsed};
use crate::syntax::{Declaration, FIRST_MODE, LexerRule, ModeChange, Name, Rule};

/// What a list of options belongs to.
#[derive(Clone, Copy)]
pub enum OptionsOf {
    Grammar,
    LexerRule,
    /// A parser rule or a group.
    Other,
}

impl Reader<'_> {
    /// Parses one top-level statement.
    pub fn statement(&mut self) -> Parsed<()> {
        let has_type = self.eat_word("lexer") || self.eat_word("parser");
        if self.eat_word("grammar") || has_type {
            self.expect_name()?;
            self.expect(";")
        } else if self.eat_word("options") {
            self.options(OptionsOf::Grammar)
        } else if self.eat_word("import") {
            self.imports()
        } else if self.eat_word("tokens") || self.eat_word("channels") {
            self.skip_code('{', '}').map(drop)
        } else if self.sees("@") {
            self.named_action()
        } else if self.eat_word("mode") {
            self.mode = Some(self.expect_name()?.text).filter(|mode| mode != FIRST_MODE);
            self.expect(";")
        } else {
            self.rule()
        }
    }

    /// Parses the list after `import`. In `Alias = Name`, the second name is the file's.
    fn imports(&mut self) -> Parsed<()> {
        loop {
            let name = self.expect_name()?;
            let name = if self.eat("=") { self.expect_name()? } else { name };
            self.attempt.grammar.links.imports.push(name);
            if !self.eat(",") {
                return self.expect(";");
            }
        }
    }

    /// Parses the braces after `options`. Only `caseInsensitive` and `tokenVocab` have an effect.
    pub fn options(&mut self, owner: OptionsOf) -> Parsed<()> {
        self.expect("{")?;
        while !self.eat("}") {
            let key = self.expect_name()?;
            self.expect("=")?;
            let value = self.option_value()?;
            let (links, is_true) = (&mut self.attempt.grammar.links, value.text == "true");
            match (key.text.as_str(), owner) {
                ("caseInsensitive", OptionsOf::Grammar) if !self.is_import => links.is_caseless = is_true,
                ("caseInsensitive", OptionsOf::Grammar) if links.is_caseless != is_true => {
                    let message = "this option is ignored in an imported grammar, as in ANTLR";
                    let hint = "set it in the grammar that imports this one, or on single lexer rules";
                    self.attempt.warnings.push(Diagnostic::warning(key.span, message, hint));
                }
                ("caseInsensitive", OptionsOf::LexerRule) => self.rule_is_caseless = is_true,
                ("tokenVocab", _) => links.lexer = Some(value),
                _ => {}
            }
            self.eat(";");
        }
        Ok(())
    }

    /// Parses the value of an option, and returns it without its quotes or any comment behind it.
    fn option_value(&mut self) -> Parsed<Name> {
        let start = self.skip_blanks();
        if self.sees("{") {
            return Ok(Name::new("", self.skip_code('{', '}')?));
        }
        let is_at_comment = |rest: &str| rest.starts_with("//") || rest.starts_with("/*");
        while let Some(next) =
            self.scanner.peek().filter(|&c| !";}\n".contains(c) && !is_at_comment(self.scanner.rest))
        {
            self.scanner.take(next.len_utf8());
            if next == '\'' {
                self.skip_string(next);
            }
        }
        let span = self.scanner.since(start);
        Ok(Name::new(self.scanner.text[span.range()].trim().trim_matches('\''), span))
    }

    /// Skips `@header {...}` or `@lexer::members {...}`.
    pub fn named_action(&mut self) -> Parsed<()> {
        self.scanner.take_while(|c| c != '{');
        let action = self.skip_code('{', '}')?;
        self.actions.push(action);
        Ok(())
    }

    fn rule(&mut self) -> Parsed<()> {
        while ["public", "private", "protected"].iter().any(|word| self.eat_word(word)) {}
        let is_fragment = self.eat_word("fragment");
        let name = self.name().ok_or_else(|| self.scanner.expected("a rule", FORM))?;
        self.in_lexer_rule = is_token(&name.text);
        self.rule_is_caseless = self.attempt.grammar.links.is_caseless;
        self.rule_head()?;
        let alternatives = self.alternatives(0)?;
        let mut token = LexerRule::new(name.clone(), self.mode.clone());
        for code in std::mem::take(&mut self.rule_actions) {
            // An action in one of several alternatives does not hold for the whole token.
            if let Some(commands) =
                actions::as_commands(&code).filter(|_| alternatives.len() == 1 && !is_fragment)
            {
                for (command, argument) in commands {
                    apply(command, argument, &mut token);
                }
            } else {
                self.actions.push(code.span);
                self.attempt.grammar.links.rules_with_actions.push(name.text.clone());
            }
        }
        let mut has_command = self.eat("->");
        while has_command {
            self.command(&mut token)?;
            has_command = self.eat(",");
        }
        self.expect(";")?;
        while self.eat_word("catch") && self.skip_code('[', ']').is_ok() || self.eat_word("finally") {
            self.skip_code('{', '}')?;
        }
        if self.in_lexer_rule && !is_fragment {
            self.attempt.grammar.declarations.push(Declaration::Lexer(token));
        }
        self.attempt.grammar.rules.push(Rule::new(name, alternatives));
        Ok(())
    }

    /// Consumes everything between a rule's name and its body, including the `:`.
    fn rule_head(&mut self) -> Parsed<()> {
        while !self.eat(":") {
            if self.sees("[") || self.eat_word("returns") || self.eat_word("locals") {
                self.skip_code('[', ']')?;
            } else if self.eat_word("options") {
                self.options(if self.in_lexer_rule { OptionsOf::LexerRule } else { OptionsOf::Other })?;
            } else if self.sees("@") {
                self.named_action()?;
            } else if self.eat_word("throws") {
                self.scanner.take_while(|c| !":@[".contains(c));
            } else {
                return self.expect(":");
            }
        }
        Ok(())
    }

    /// Parses one lexer command after `->`, and applies it to `token`.
    fn command(&mut self, token: &mut LexerRule) -> Parsed<()> {
        let command = self.expect_name()?;
        let needs_argument =
            ["channel", "type", "mode", "pushmode"].contains(&command.text.to_lowercase().as_str());
        let argument = if needs_argument || self.sees("(") { self.argument()? } else { command.clone() };
        if apply(&command.text, argument, token).is_none() {
            let message = format!("the lexer command `{}` is unknown, and is ignored", command.text);
            let hint = "the commands are skip, more, channel, type, mode, pushMode and popMode";
            self.attempt.warnings.push(Diagnostic::warning(command.span, message, hint));
        }
        Ok(())
    }

    /// Parses the `(argument)` of a lexer command.
    fn argument(&mut self) -> Parsed<Name> {
        self.expect("(")?;
        let start = self.skip_blanks();
        let text = self.scanner.take_while(|c| c != ')' && !c.is_whitespace());
        let name = Name::new(text, self.scanner.since(start));
        self.expect(")").map(|()| name)
    }
}

/// Applies a lexer command to `token`, or returns `None` if it is unknown. A token on another channel than the default
/// counts as skipped. ANTLR also takes a command that starts with a capital.
fn apply(command: &str, argument: Name, token: &mut LexerRule) -> Option<()> {
    // In ANTLR, mode 0 is the default one.
    let mode = || if argument.text == "0" { Name::new(FIRST_MODE, argument.span) } else { argument.clone() };
    match command.to_lowercase().as_str() {
        "skip" => token.is_skipped = true,
        "more" => token.is_more = true,
        "popmode" => token.changes.push(ModeChange::Pop),
        "channel" => token.is_skipped |= !["DEFAULT_TOKEN_CHANNEL", "0"].contains(&argument.text.as_str()),
        "type" => token.kind = Some(argument),
        "mode" => token.changes.push(ModeChange::Set(mode())),
        "pushmode" => token.changes.push(ModeChange::Push(mode())),
        _ => return None,
    }
    Some(())
}

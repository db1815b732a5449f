//! A hand-written generator for the grammar of `examples/own-grammar`, with the same odds.

use crate::Textbook;

const LETTERS: &[u8; 26] = b"abcdefghijklmnopqrstuvwxyz";

impl Textbook {
    pub(crate) fn query(&mut self) {
        self.text(b"SELECT ");
        if self.below(4) == 0 {
            self.text(b"*");
        } else {
            self.column();
            while self.below(2) == 0 {
                self.text(b", ");
                self.column();
            }
        }
        self.text(b" FROM ");
        self.source();
        if self.percent(80) {
            self.text(b" WHERE ");
            self.condition(false);
        }
        self.text(b";");
    }

    fn source(&mut self) {
        if self.below(5) < 4 {
            return self.word();
        }
        self.text(b"(SELECT ");
        self.column();
        self.text(b" FROM ");
        self.source();
        self.text(b")");
    }

    fn condition(&mut self, or_needs_brackets: bool) {
        match self.below(10) {
            0 => self.bracketed(or_needs_brackets, Self::or),
            1..3 => self.and(),
            _ => self.test(),
        }
    }

    /// The right side of `AND`, where both `OR` and `AND` need brackets.
    fn operand(&mut self) {
        match self.below(10) {
            0 => self.bracketed(true, Self::or),
            1..3 => self.bracketed(true, Self::and),
            _ => self.test(),
        }
    }

    fn bracketed(&mut self, needs_brackets: bool, inside: impl Fn(&mut Self)) {
        if !needs_brackets {
            return inside(self);
        }
        self.text(b"(");
        inside(self);
        self.text(b")");
    }

    fn or(&mut self) {
        self.condition(false);
        self.text(b" OR ");
        self.condition(true);
    }

    fn and(&mut self) {
        self.condition(true);
        self.text(b" AND ");
        self.operand();
    }

    fn test(&mut self) {
        self.column();
        match self.below(3) {
            0 => self.text(b" = "),
            1 => self.text(b" < "),
            _ => self.text(b" <> "),
        }
        match self.below(3) {
            0 => self.column(),
            1 => {
                self.one_of(b"123456789");
                self.more_digits();
            }
            _ => {
                self.text(b"'");
                while self.percent(80) {
                    self.one_of(b" abcdefghijklmnopqrstuvwxyz");
                }
                self.text(b"'");
            }
        }
    }

    fn column(&mut self) {
        if self.percent(20) {
            self.word();
            self.text(b".");
        }
        self.word();
    }

    fn word(&mut self) {
        self.one_of(LETTERS);
        self.text(b"_");
        self.one_of(LETTERS);
        while self.percent(70) {
            self.one_of(LETTERS);
        }
    }
}

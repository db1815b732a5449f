//! A hand-written generator for `expr.ebnf`, with the same odds.

use crate::Textbook;

impl Textbook {
    pub(crate) fn expr(&mut self) {
        self.term();
        if self.percent(45) {
            match self.below(2) {
                0 => self.text(b" + "),
                _ => self.text(b" - "),
            }
            self.expr();
        }
    }

    fn term(&mut self) {
        self.factor();
        if self.percent(40) {
            match self.below(2) {
                0 => self.text(b" * "),
                _ => self.text(b" / "),
            }
            self.term();
        }
    }

    fn factor(&mut self) {
        while self.percent(20) {
            self.one_of(b"+-");
        }
        if self.percent(27) {
            self.text(b"(");
            self.expr();
            self.text(b")");
        } else {
            self.integer();
            if self.percent(30) {
                self.text(b".");
                self.integer();
            }
        }
    }
}

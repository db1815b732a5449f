//! A hand-written generator for `json.ebnf`, with the same odds.

use crate::Textbook;

const UNESCAPED: &[u8; 94] =
    b" !#$%&'()*+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[]^_`abcdefghijklmnopqrstuvwxyz{|}~\x7F";

impl Textbook {
    pub(crate) fn element(&mut self) {
        self.whitespace();
        self.value();
        self.whitespace();
    }

    fn value(&mut self) {
        match self.below(16) {
            0..3 => self.object(),
            3..6 => self.array(),
            6..10 => self.string(),
            10..14 => self.number(),
            _ => match self.below(3) {
                0 => self.text(b"true"),
                1 => self.text(b"false"),
                _ => self.text(b"null"),
            },
        }
    }

    fn object(&mut self) {
        self.text(b"{");
        self.list(Self::member);
        self.text(b"}");
    }

    fn array(&mut self) {
        self.text(b"[");
        self.list(Self::element);
        self.text(b"]");
    }

    fn list(&mut self, item: impl Fn(&mut Self)) {
        if self.below(8) == 0 {
            return self.whitespace();
        }
        item(self);
        while self.percent(57) {
            self.text(b",");
            item(self);
        }
    }

    fn member(&mut self) {
        self.whitespace();
        self.string();
        self.whitespace();
        self.text(b":");
        self.element();
    }

    fn string(&mut self) {
        self.text(b"\"");
        while self.percent(92) {
            self.character();
        }
        self.text(b"\"");
    }

    fn character(&mut self) {
        match self.below(100) {
            0..90 => self.one_of(UNESCAPED),
            90..96 => {
                self.text(b"\\");
                self.one_of(b"\"\\/bfnrt");
            }
            96..98 => {
                self.text(b"\\u");
                (0..4).for_each(|_| self.one_of(b"0123456789abcdefABCDEF"));
            }
            _ => {
                // Pick a UTF-8 length of two, three or four bytes, and then a character of that length. The range
                // for three bytes skips the 0x800 surrogates.
                let code = match self.below(3) {
                    0 => 0x80 + self.below(0x780),
                    1 => match 0x800 + self.below(0xF000) {
                        code @ ..0xD800 => code,
                        past_surrogates => past_surrogates + 0x800,
                    },
                    _ => 0x1_0000 + self.below(0x10_0000),
                };
                self.text(
                    char::from_u32(code as u32).unwrap_or_default().encode_utf8(&mut [0; 4]).as_bytes(),
                );
            }
        }
    }

    fn number(&mut self) {
        if self.below(2) == 0 {
            self.text(b"-");
        }
        if self.below(10) == 0 {
            self.text(b"0");
        } else {
            self.one_of(b"123456789");
            self.more_digits();
        }
        if self.percent(30) {
            self.text(b".");
            self.integer();
        }
        if self.percent(20) {
            self.one_of(b"eE");
            if self.below(2) == 0 {
                self.one_of(b"+-");
            }
            self.integer();
        }
    }

    fn whitespace(&mut self) {
        while self.percent(30) {
            self.one_of(b" \t\n\r");
        }
    }
}

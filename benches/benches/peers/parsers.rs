//! Our grammars, written for `peg` and `pest` as their users would write them. The JSON parsers are timed against
//! ours. The others check that generated outputs are valid.

peg::parser! {
    pub grammar peg_json() for str {
        pub rule json() = element()
        rule element() = ws() value() ws()
        rule value() = object() / array() / string() / number() / "true" / "false" / "null"
        rule object() = "{" (member() ++ "," / ws()) "}"
        rule member() = ws() string() ws() ":" element()
        rule array() = "[" (element() ++ "," / ws()) "]"
        rule string() = "\"" character()* "\""
        rule character() = [^ '\0'..='\x1f' | '"' | '\\'] / "\\" ['"' | '\\' | '/' | 'b' | 'f' | 'n' | 'r' | 't'] / "\\u" hex()*<4>
        rule hex() = ['0'..='9' | 'a'..='f' | 'A'..='F']
        rule number() = "-"? ("0" / ['1'..='9'] digit()*) ("." digit()+)? (['e' | 'E'] ['+' | '-']? digit()+)?
        rule digit() = ['0'..='9']
        rule ws() = quiet!{[' ' | '\t' | '\n' | '\r']*}
    }
}

peg::parser! {
    pub grammar peg_expr() for str {
        pub rule expr() = factor() ++ (" " ['+' | '-' | '*' | '/'] " ")
        rule factor() = ['+' | '-']* ("(" expr() ")" / integer() ("." integer())?)
        rule integer() = ['0'..='9']+
    }
}

peg::parser! {
    pub grammar peg_query() for str {
        pub rule query() = "SELECT " ("*" / column() ++ ", ") " FROM " source() (" WHERE " condition())? ";"
        rule source() = word() / "(SELECT " column() " FROM " source() ")"
        rule condition() = test() ++ (" OR " / " AND ")
        rule test() = "(" condition() ")" / column() (" = " / " < " / " <> ") value()
        rule column() = word() ("." word())?
        rule value() = column() / ['1'..='9'] ['0'..='9']* / "'" ['a'..='z' | ' ']* "'"
        rule word() = ['a'..='z'] "_" ['a'..='z']+
    }
}

/// The JSON parser of `pest`. Unlike our tree, its tree has no nodes for single characters or for white space.
#[derive(pest_derive::Parser)]
#[grammar_inline = r#"
    json       =  { SOI ~ value ~ EOI }
    value      = _{ object | array | string | number | word }
    object     =  { "{" ~ (member ~ ("," ~ member)*)? ~ "}" }
    member     =  { string ~ ":" ~ value }
    array      =  { "[" ~ (value ~ ("," ~ value)*)? ~ "]" }
    string     = @{ "\"" ~ (plain | escape)* ~ "\"" }
    plain      = _{ '\u{23}'..'\u{5B}' | '\u{5D}'..'\u{10FFFF}' | " " | "!" }
    escape     = _{ "\\" ~ ("\"" | "\\" | "/" | "b" | "f" | "n" | "r" | "t" | "u" ~ ASCII_HEX_DIGIT{4}) }
    number     = @{ "-"? ~ ("0" | ASCII_DIGIT+) ~ ("." ~ ASCII_DIGIT+)? ~ (^"e" ~ ("+" | "-")? ~ ASCII_DIGIT+)? }
    word       =  { "true" | "false" | "null" }
    WHITESPACE = _{ " " | "\t" | "\n" | "\r" }
"#]
pub struct PestJson;

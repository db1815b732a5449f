//! What ANTLR tells from the spelling of a name.

/// Whether `name` is that of a lexer rule, which starts with a capital.
pub fn is_token(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

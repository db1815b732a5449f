//! Parses the macro's arguments: `pub mod name, path = "file.ebnf"` or `text = "..."`, and then any of `reader`,
//! `dialect`, `separator`, `odds`, `mean_len` and `omit`. The wrapper `grammar_runtime::grammar!` puts `$crate;` before them.

use grammar_dsl::{Dialect, OddsSource};
use proc_macro2::{Ident, TokenTree};
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, LitInt, LitStr, Path, Token, Visibility};

/// The message for every syntax error in the arguments.
const USAGE: &str =
    "expected `grammar!(mod name, path = \"file.ebnf\")` or `grammar!(mod name, text = \"...\")`";

/// The message for a mistake in the argument `omit`.
const OMIT_USAGE: &str = "expected some of `omit = [tables, expanders, parsers]`";

/// The arguments of one call of the macro.
pub struct Input {
    /// The path of `grammar-runtime`, whatever the user's crate calls it.
    pub runtime: TokenTree,
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    /// The name of the module to generate.
    pub name: Ident,
    /// Whether `literal` is the path of a file, and not the grammar's text.
    pub is_path: bool,
    pub literal: LitStr,
    pub reader: Option<Path>,
    pub dialect: Option<LitStr>,
    pub separator: Option<LitStr>,
    pub odds: Option<LitStr>,
    pub mean_len: Option<LitInt>,
    pub omitted: Vec<Part>,
}

/// What `omit = [...]` can leave out of the build.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Tables,
    Expanders,
    Parsers,
}

impl Parse for Part {
    fn parse(stream: ParseStream) -> syn::Result<Self> {
        let span = stream.span();
        match stream.parse::<Ident>().map(|name| name.to_string()).as_deref() {
            Ok("tables") => Ok(Self::Tables),
            Ok("expanders") => Ok(Self::Expanders),
            Ok("parsers") => Ok(Self::Parsers),
            _ => Err(syn::Error::new(span, OMIT_USAGE)),
        }
    }
}

impl Parse for Input {
    fn parse(stream: ParseStream) -> syn::Result<Self> {
        let explain = |error: syn::Error| {
            syn::Error::new(error.span(), if error.to_string() == OMIT_USAGE { OMIT_USAGE } else { USAGE })
        };
        Self::parse_parts(stream).map_err(explain)
    }
}

impl Input {
    fn parse_parts(stream: ParseStream) -> syn::Result<Self> {
        let runtime = stream.parse()?;
        stream.parse::<Token![;]>()?;
        let attributes = stream.call(Attribute::parse_outer)?;
        let visibility = stream.parse()?;
        stream.parse::<Token![mod]>()?;
        let name = stream.parse()?;
        stream.parse::<Token![,]>()?;
        let key: Ident = stream.parse()?;
        if key != "path" && key != "text" {
            return Err(syn::Error::new(key.span(), USAGE));
        }
        stream.parse::<Token![=]>()?;
        let literal = stream.parse()?;
        let (mut reader, mut dialect, mut separator, mut odds, mut mean_len) = (None, None, None, None, None);
        let mut omitted = None;
        while stream.parse::<Option<Token![,]>>()?.is_some() && !stream.is_empty() {
            let key: Ident = stream.parse()?;
            stream.parse::<Token![=]>()?;
            match key.to_string().as_str() {
                "reader" if reader.is_none() => reader = Some(stream.parse()?),
                "dialect" if dialect.is_none() => dialect = Some(stream.parse()?),
                "separator" if separator.is_none() => separator = Some(stream.parse()?),
                "odds" if odds.is_none() => odds = Some(stream.parse()?),
                "mean_len" if mean_len.is_none() => mean_len = Some(stream.parse()?),
                "omit" if !stream.peek(syn::token::Bracket) => {
                    return Err(syn::Error::new(stream.span(), OMIT_USAGE));
                }
                "omit" if omitted.is_none() => {
                    let list;
                    syn::bracketed!(list in stream);
                    omitted = Some(list.parse_terminated(Part::parse, Token![,])?.into_iter().collect());
                }
                _ => return Err(syn::Error::new(key.span(), USAGE)),
            }
        }
        let is_path = key == "path";
        Ok(Self {
            runtime,
            attributes,
            visibility,
            name,
            is_path,
            literal,
            reader,
            dialect,
            separator,
            odds,
            mean_len,
            omitted: omitted.unwrap_or_default(),
        })
    }

    /// The odds that were asked for, if any. An unknown name gives an error message.
    pub fn odds(&self) -> Result<Option<OddsSource>, String> {
        let parse =
            |name: String| name.parse().map_err(|hint| format!("unknown odds `{name}`\nhelp: {hint}"));
        self.odds.as_ref().map(LitStr::value).map(parse).transpose()
    }

    /// The mean length that was asked for, if any.
    pub fn mean_len(&self) -> Result<Option<usize>, String> {
        let parse = |bytes: &LitInt| bytes.base10_parse().map_err(|error| format!("`mean_len`: {error}"));
        self.mean_len.as_ref().map(parse).transpose()
    }

    /// The dialect that was asked for, if any. An unknown name gives an error message.
    pub fn dialect(&self) -> Result<Option<Dialect>, String> {
        let parse =
            |name: String| name.parse().map_err(|hint| format!("unknown dialect `{name}`\nhelp: {hint}"));
        self.dialect.as_ref().map(LitStr::value).map(parse).transpose()
    }
}

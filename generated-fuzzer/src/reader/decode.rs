//! Decodes a Python file as CPython does, before the reader parses it.
//!
//! A file is UTF-8, unless a *coding line* in its first two lines names another codec. After `# coding: latin-1`,
//! for example, the byte `E9` is `é`. Codecs of single bytes use tables taken from CPython. The others use the web's
//! encodings from `encoding_rs`, with corrections where CPython differs from those.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use encoding_rs::{DecoderResult, Encoding};
use grammar_runtime::ParseError;
use ruff_text_size::TextSize;

/// A line for each codec, written by `list_codecs.py`. It has three columns with tabs between them: the codec's
/// names, then `bytes` or the label of a web encoding, and then the table or the corrections.
const CODECS: &str = include_str!("codecs.txt");

pub const NOT_UTF_8: &str = "this byte is not UTF-8, and no coding line names another encoding";

/// The text of a file.
pub struct Decoded<'a> {
    /// The text, in which every line break is `\n`.
    pub source: Cow<'a, str>,
    /// The offsets at which U+FFFD stands for bytes that are not UTF-8. CPython allows such bytes in a comment.
    pub bad_bytes: Vec<TextSize>,
}

pub fn decode(input: &[u8]) -> Result<Decoded<'_>, ParseError> {
    if input.starts_with(b"\xFF\xFE") || input.starts_with(b"\xFE\xFF") {
        let message = "the input is UTF-16, which Python does not read; save it as UTF-8";
        return Err(ParseError::new(message, b"", 0));
    }
    let unmarked = input.strip_prefix("\u{FEFF}".as_bytes());
    let bytes = with_plain_line_ends(unmarked.unwrap_or(input));
    if let Some(at) = memchr::memchr(0, &bytes) {
        return Err(ParseError::new("Python source cannot contain a NUL byte", &bytes, at));
    }
    // Ruff would silently skip a second byte order mark.
    if bytes.starts_with("\u{FEFF}".as_bytes()) {
        return Err(ParseError::new("the input has a second byte order mark", &bytes, 0));
    }
    let Some((at, name)) = other_coding(&bytes) else { return Ok(utf_8(&bytes)) };
    let error_at = |message: String, at| Err(ParseError::new(&message, &bytes, at));
    let decoded = match codec(name) {
        _ if unmarked.is_some() => {
            return error_at(format!("the byte order mark says UTF-8, but this says `{name}`"), at);
        }
        None => return error_at(format!("the encoding `{name}` is unknown or not supported"), at),
        Some(("bytes", upper_half)) => single_bytes(&bytes, upper_half),
        Some((label, corrections)) => match Encoding::for_label(label.as_bytes()) {
            Some(encoding) => multiple_bytes(&bytes, encoding, corrections),
            None => Err(at),
        },
    };
    match decoded {
        Ok(source) if source.len() <= grammar_runtime::Parser::MAX_INPUT => {
            Ok(Decoded { source: source.into(), bad_bytes: Vec::new() })
        }
        Ok(_) => error_at("as UTF-8 the input is too long: the limit is 1 GiB".to_owned(), at),
        Err(at) => error_at(format!("this is not valid in the encoding `{name}`"), at),
    }
}

/// The name in the coding line of `input`, unless that is UTF-8.
pub fn codec_name(input: &[u8]) -> Option<&str> {
    other_coding(input.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(input)).map(|(_, name)| name)
}

/// For each byte of a file that decodes, whether it stands for the ASCII character with its own value. In Shift JIS, for
/// example, the second byte of `表` has the value of a backslash. Returns `None` if the file is UTF-8.
pub fn ascii_bytes(input: &[u8]) -> Option<Vec<bool>> {
    let (label, _) = codec(codec_name(input)?)?;
    let mut is_ascii: Vec<bool> = input.iter().map(u8::is_ascii).collect();
    if let Some(encoding) = Encoding::for_label(label.as_bytes()) {
        let mark = |sequence: Range<usize>, characters: &str| {
            let last = sequence.end - 1;
            is_ascii[sequence].fill(false);
            is_ascii[last] = characters.as_bytes() == [input[last]];
        };
        each_sequence(input, encoding, mark).ok()?;
    }
    Some(is_ascii)
}

/// The lines of `text`, each with its line break, which is LF, CRLF or CR.
pub fn lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let end = memchr::memchr2(b'\n', b'\r', text)
            .map_or(text.len(), |at| at + if text[at..].starts_with(b"\r\n") { 2 } else { 1 });
        text.split_off(..end).filter(|line| !line.is_empty())
    })
}

/// Replaces each CRLF and each lone CR by LF.
pub fn with_plain_line_ends(bytes: &[u8]) -> Cow<'_, [u8]> {
    if memchr::memchr(b'\r', bytes).is_none() {
        return bytes.into();
    }
    let kept =
        bytes.iter().enumerate().filter(|&(at, &byte)| byte != b'\r' || bytes.get(at + 1) != Some(&b'\n'));
    kept.map(|(_, &byte)| if byte == b'\r' { b'\n' } else { byte }).collect()
}

/// Decodes UTF-8, and notes where it is invalid. Valid input that is borrowed is not copied.
fn utf_8<'a>(bytes: &Cow<'a, [u8]>) -> Decoded<'a> {
    if let Cow::Borrowed(bytes) = *bytes
        && let Ok(source) = str::from_utf8(bytes)
    {
        return Decoded { source: source.into(), bad_bytes: Vec::new() };
    }
    let (mut source, mut bad_bytes) = (String::new(), Vec::new());
    for chunk in bytes.utf8_chunks() {
        source += chunk.valid();
        if !chunk.invalid().is_empty() {
            bad_bytes.push(TextSize::of(&source));
            source.push(char::REPLACEMENT_CHARACTER);
        }
    }
    Decoded { source: source.into(), bad_bytes }
}

/// The offset and the name of the codec in the coding line, unless it is UTF-8. That line is a comment on one of the
/// first two lines, with no code before it.
fn other_coding(bytes: &[u8]) -> Option<(usize, &str)> {
    let mut start = 0;
    for line in lines(bytes).take(2) {
        line.trim_ascii_start().first().is_none_or(|&first| first == b'#').then_some(())?;
        // Seven is the length of `coding:`.
        for (at, _) in line.windows(7).enumerate().filter(|(_, key)| matches!(*key, b"coding:" | b"coding="))
        {
            let at = at + 7 + line[at + 7..].iter().take_while(|byte| b" \t".contains(byte)).count();
            let in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || b"-_.".contains(byte);
            let length = line[at..].iter().take_while(in_name).count();
            if length > 0 {
                let name = str::from_utf8(&line[at..at + length]).ok()?;
                return (!has_stem(name, "utf-8")).then_some((start + at, name));
            }
        }
        start += line.len();
    }
    None
}

/// Whether the codec `name` is `stem`, perhaps with a suffix. Emacs adds the kind of line end, as in `utf-8-unix`.
fn has_stem(name: &str, stem: &str) -> bool {
    let name = name.to_ascii_lowercase().replace('_', "-");
    name.strip_prefix(stem).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
}

/// The second and third columns of [`CODECS`] for the codec called `name`, or `None` if it is unknown.
fn codec(name: &str) -> Option<(&'static str, &'static str)> {
    let is_latin_1 = ["latin-1", "iso-8859-1", "iso-latin-1"].iter().any(|stem| has_stem(name, stem));
    let parts: Vec<_> = name.split(['-', '_']).filter(|part| !part.is_empty()).collect();
    let name = if is_latin_1 { "latin_1".to_owned() } else { parts.join("_").to_ascii_lowercase() };
    let is_wanted = |known: &str| known == name || known == name.replace('.', "_");
    let mut codecs = CODECS.lines().filter_map(|line| line.split_once('\t'));
    codecs.find(|(names, _)| names.split(' ').any(is_wanted))?.1.split_once('\t')
}

/// Decodes by a table, or returns the offset of an invalid byte. `upper_half` has a hexadecimal code for each byte
/// from 0x80 on, or `-` where the byte is invalid.
fn single_bytes(bytes: &[u8], upper_half: &str) -> Result<String, usize> {
    let characters = upper_half.split(' ').map(|code| char::from_u32(u32::from_str_radix(code, 16).ok()?));
    let table: Vec<_> = ('\0'..='\x7F').map(Some).chain(characters).collect();
    bytes.iter().enumerate().map(|(at, &byte)| table[usize::from(byte)].ok_or(at)).collect()
}

/// Decodes by a web encoding, or returns the offset of an invalid sequence. `corrections` holds pairs of hexadecimal
/// numbers: bytes that the web's encoding reads differently, and Python's character for them.
fn multiple_bytes(bytes: &[u8], encoding: &'static Encoding, corrections: &str) -> Result<String, usize> {
    let mut codes = corrections.split_whitespace().flat_map(|code| u32::from_str_radix(code, 16));
    let corrections: HashMap<u32, char> =
        std::iter::from_fn(|| Some((codes.next()?, char::from_u32(codes.next()?)?))).collect();
    let mut text = String::new();
    each_sequence(bytes, encoding, |sequence, characters| {
        // The corrections leave out the escape with which ISO-2022-JP switches to two bytes.
        let sequence = &bytes[sequence];
        let sequence = sequence.strip_prefix(b"\x1B$B").unwrap_or(sequence);
        // The key is the bytes as one big-endian number.
        let key = sequence.iter().fold(0, |code, &byte| code << 8 | u32::from(byte));
        match corrections.get(&key) {
            Some(&character) => text.push(character),
            None => text += characters,
        }
    })?;
    Ok(text)
}

/// Calls `visit` with the range of each sequence of bytes, and with what it decodes to. Returns the offset of an invalid
/// sequence as an error.
fn each_sequence(
    bytes: &[u8],
    encoding: &'static Encoding,
    mut visit: impl FnMut(Range<usize>, &str),
) -> Result<(), usize> {
    // The decoder writes only to spare capacity, and never grows the string.
    let mut characters = String::with_capacity(16);
    let (mut decoder, mut start) = (encoding.new_decoder_without_bom_handling(), 0);
    // Feeding the decoder one byte at a time shows which bytes make each character.
    for end in 1..=bytes.len() {
        let (byte, is_last) = (&bytes[end - 1..end], end == bytes.len());
        let (result, _) = decoder.decode_to_string_without_replacement(byte, &mut characters, is_last);
        if result != DecoderResult::InputEmpty {
            return Err(start);
        }
        if !characters.is_empty() {
            visit(start..end, &characters);
            characters.clear();
            start = end;
        }
    }
    Ok(())
}

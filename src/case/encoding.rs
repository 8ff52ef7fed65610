//! Turns the bytes of a case file into text.

use std::io::Read;
use std::path::Path;

const MAX_MEBIBYTES: usize = 4;
pub const MAX_BYTES: usize = MAX_MEBIBYTES << 20;

/// Reads one byte more than a case may have, so that [`decode`] refuses an endless file at once.
pub fn read(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path)?;
    file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Decodes UTF-8 or UTF-16, drops byte-order marks and ends every line with `\n`.
pub fn decode(bytes: &[u8]) -> Result<String, super::json::Fault> {
    if bytes.len() > MAX_BYTES {
        return Err((1, format!("a case file has at most {MAX_MEBIBYTES} MiB")));
    }
    // A case starts with an ASCII character, so a zero byte there marks UTF-16.
    let (text, complete) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] | [0, 0, ..] => (String::new(), false),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        _ => {
            let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            (valid.to_string(), valid.len() == bytes.len())
        }
    };
    let text = (text.trim_start_matches('\u{feff}'))
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    if !complete {
        let cause = "the text is neither UTF-8 nor UTF-16; save the file as UTF-8";
        return Err((text.split('\n').count(), cause.into()));
    }
    Ok(text)
}

/// The text up to the first invalid code unit, and whether that is all of it.
fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (String, bool) {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    let text: String = char::decode_utf16(units).map_while(Result::ok).collect();
    let complete = 2 * text.encode_utf16().count() == bytes.len();
    (text, complete)
}

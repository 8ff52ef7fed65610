//! Turns the bytes of a case file, or of another file in UTF-16, into text.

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
pub fn decode(bytes: &[u8]) -> Result<String, super::json::LineFault> {
    if bytes.len() > MAX_BYTES {
        return Err((1, format!("a case file has at most {MAX_MEBIBYTES} MiB")));
    }
    let (text, complete) = match decode_utf16(bytes) {
        Some(decoded) => decoded,
        // UTF-32 of ASCII would pass for UTF-8.
        None if bytes.iter().take(2).any(|&byte| byte == 0) => (String::new(), false),
        None => {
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

/// As [`decode`], but text in an 8-bit encoding is taken too, without its letters beyond ASCII.
pub fn decode_lossy(bytes: &[u8]) -> Result<String, super::json::LineFault> {
    decode(bytes).or_else(|fault| decode(String::from_utf8_lossy(bytes).as_bytes()).or(Err(fault)))
}

/// If the bytes are UTF-16: the text up to the first invalid code unit, and whether that is all of
/// it. The text must start with a byte-order mark or with ASCII, whose zero byte gives the order.
pub fn decode_utf16(bytes: &[u8]) -> Option<(String, bool)> {
    let unit = match bytes {
        // UTF-32, or not text.
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] | [0, 0, ..] => return None,
        [0xff, 0xfe, ..] | [_, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, _, ..] => u16::from_be_bytes,
        _ => return None,
    };
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    let text: String = char::decode_utf16(units).map_while(Result::ok).collect();
    let complete = 2 * text.encode_utf16().count() == bytes.len();
    Some((text, complete))
}

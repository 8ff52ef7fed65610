//! Reads lines, words and numbers, as text or binary, and says where in the file a fault is.

use std::fmt::Display;
use std::str::FromStr;

/// How a binary file stores its numbers.
#[derive(Clone, Copy)]
pub struct Binary {
    pub big_endian: bool,
    /// The bytes in a count or tag.
    pub size_bytes: usize,
}

pub struct Cursor<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the last thing read began.
    pub mark: usize,
    pub binary: Option<Binary>,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            position: 0,
            mark: 0,
            binary: None,
        }
    }

    pub fn fault_at(&self, mark: usize, cause: impl Display) -> String {
        if self.binary.is_some() {
            return format!("byte {mark}: {cause}");
        }
        let line = 1 + self.bytes[..mark]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count();
        format!("line {line}: {cause}")
    }

    pub fn fault(&self, cause: impl Display) -> String {
        self.fault_at(self.mark, cause)
    }

    pub fn truncated(&self, what: &str) -> String {
        self.fault(format!(
            "the file is truncated: it ends where {what} should follow"
        ))
    }

    pub fn unexpected(&self, what: &str, found: &[u8]) -> String {
        if self.position == self.bytes.len() && !self.bytes.ends_with(b"\n") {
            return self.truncated(what);
        }
        let shown = found[..found.len().min(40)].escape_ascii();
        self.fault(format!("expected {what}, found `{shown}`"))
    }

    /// Skips white space, then takes bytes up to the first that `ends` them.
    fn until(&mut self, ends: impl Fn(&u8) -> bool) -> Option<&'a [u8]> {
        let rest =
            Some(self.bytes[self.position..].trim_ascii_start()).filter(|rest| !rest.is_empty())?;
        let length = rest.iter().position(ends).unwrap_or(rest.len());
        self.mark = self.bytes.len() - rest.len();
        self.position = self.mark + length;
        Some(&rest[..length])
    }

    /// The next line that is not blank, trimmed. The cursor is left after its line break.
    pub fn line(&mut self) -> Option<&'a [u8]> {
        let line = self.until(|&byte| byte == b'\n')?;
        self.position = self.bytes.len().min(self.position + 1);
        Some(line.trim_ascii())
    }

    pub fn parse<T: FromStr>(&self, word: &[u8], what: &str) -> Result<T, String> {
        let value = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        value.ok_or_else(|| self.unexpected(what, word))
    }

    /// A number written as text, even in a binary file.
    pub fn word<T: FromStr>(&mut self, what: &str) -> Result<T, String> {
        let word = self
            .until(u8::is_ascii_whitespace)
            .ok_or_else(|| self.truncated(what))?;
        self.parse(word, what)
    }

    /// A count on a line of its own, after which binary data may start.
    pub fn count_line(&mut self, what: &str) -> Result<u64, String> {
        let line = self.line().ok_or_else(|| self.truncated(what))?;
        self.parse(line, what)
    }

    /// The bits of a binary number of `length` bytes.
    fn bits(&mut self, length: usize, binary: Binary, what: &str) -> Result<u64, String> {
        self.mark = self.position;
        let bytes = self.bytes[self.position..]
            .get(..length)
            .ok_or_else(|| self.truncated(what))?;
        self.position += length;
        let append = |bits: u64, &byte: &u8| (bits << 8) | u64::from(byte);
        Ok(if binary.big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        })
    }

    pub fn int(&mut self, what: &str) -> Result<i32, String> {
        match self.binary {
            Some(binary) => Ok(self.bits(4, binary, what)? as i32),
            None => self.word(what),
        }
    }

    /// A count or a tag.
    pub fn size(&mut self, what: &str) -> Result<u64, String> {
        match self.binary {
            Some(binary) => self.bits(binary.size_bytes, binary, what),
            None => self.word(what),
        }
    }

    pub fn float(&mut self, what: &str) -> Result<f64, String> {
        match self.binary {
            Some(binary) => self.bits(8, binary, what).map(f64::from_bits),
            None => self.word(what),
        }
    }
}

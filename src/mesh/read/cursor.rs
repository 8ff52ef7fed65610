//! Reads lines, words and numbers, as text or binary, and says where in the file a fault is.

use glam::DVec3;
use std::fmt::Display;
use std::str::FromStr;

/// An error is a message, which gives the place in the file where it can.
pub type Result<T = (), E = String> = std::result::Result<T, E>;

/// The lines of a text, trimmed.
pub fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii)
}

pub fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
}

/// The start of some bytes, as messages show it.
pub fn shown(bytes: &[u8]) -> impl Display {
    bytes[..bytes.len().min(40)].escape_ascii()
}

/// Whether `phrase` is in the start of a file, where formats name themselves.
pub fn head_has(bytes: &[u8], phrase: &str) -> bool {
    let mut windows = head(bytes).windows(phrase.len());
    windows.any(|window| window == phrase.as_bytes())
}

/// The start of a file, with room for a long comment.
pub fn head(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(1 << 16)]
}

/// The bits of a binary number of at most eight bytes.
pub fn bits(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |bits: u64, &byte: &u8| (bits << 8) | u64::from(byte);
    if big_endian {
        bytes.iter().fold(0, append)
    } else {
        bytes.iter().rfold(0, append)
    }
}

/// How a binary file stores its numbers.
#[derive(Clone, Copy)]
pub struct Binary {
    pub big_endian: bool,
    /// The bytes in a count or tag.
    pub size_bytes: usize,
}

pub struct Cursor<'a> {
    pub bytes: &'a [u8],
    position: usize,
    /// Where the last thing read began.
    pub mark: usize,
    pub binary: Option<Binary>,
    /// A word that starts with this byte starts a comment, which runs to the end of the line.
    pub comment: Option<u8>,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            position: 0,
            mark: 0,
            binary: None,
            comment: None,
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
        self.fault(format!("expected {what}, found `{}`", shown(found)))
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

    pub fn required_line(&mut self, what: &str) -> Result<&'a [u8]> {
        self.line().ok_or_else(|| self.truncated(what))
    }

    /// The rest of the line on which the cursor stands, trimmed.
    pub fn line_even_if_blank(&mut self) -> &'a [u8] {
        let rest = &self.bytes[self.position..];
        let line = rest.split_inclusive(|&byte| byte == b'\n').next();
        let line = line.unwrap_or_default();
        self.position += line.len();
        line.trim_ascii()
    }

    /// The next word outside a comment.
    pub fn token(&mut self, what: &str) -> Result<&'a [u8]> {
        while let Some(word) = self.until(u8::is_ascii_whitespace) {
            if self.comment != Some(word[0]) {
                return Ok(word);
            }
            self.line_even_if_blank();
        }
        Err(self.truncated(what))
    }

    pub fn parse<T: FromStr>(&self, word: &[u8], what: &str) -> Result<T> {
        let value = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        value.ok_or_else(|| self.unexpected(what, word))
    }

    /// A number written as text, even in a binary file.
    pub fn word<T: FromStr>(&mut self, what: &str) -> Result<T> {
        let word = self.token(what)?;
        self.parse(word, what)
    }

    /// As [`Self::word`], but quick for the plain digits that most of a mesh file is made of.
    #[inline]
    fn integer<T: FromStr + TryFrom<u64>>(&mut self, what: &str) -> Result<T> {
        /// More might overflow.
        const MOST_DIGITS: usize = 19;
        let rest = self.bytes[self.position..].trim_ascii_start();
        let digits = rest
            .iter()
            .take(MOST_DIGITS)
            .take_while(|byte| byte.is_ascii_digit());
        let (length, value) = digits.fold((0, 0), |(length, value), digit| {
            (length + 1, 10 * value + u64::from(digit - b'0'))
        });
        match (rest.get(length), T::try_from(value)) {
            (Some(end), Ok(value)) if end.is_ascii_whitespace() => {
                self.mark = self.bytes.len() - rest.len();
                self.position = self.mark + length;
                Ok(value)
            }
            _ => self.word(what),
        }
    }

    /// A number as text, whose exponent may be marked with a D.
    pub fn fortran_float(&mut self, what: &str) -> Result<f64> {
        let word = self.token(what)?;
        let value = String::from_utf8_lossy(word).replace(['D', 'd'], "e");
        value.parse().map_err(|_| self.unexpected(what, word))
    }

    /// Two or three coordinates as text.
    pub fn fortran_position(&mut self, dimension: usize) -> Result<DVec3> {
        let mut position = DVec3::ZERO;
        for axis in 0..dimension {
            position[axis] = self.fortran_float("a coordinate")?;
        }
        Ok(position)
    }

    /// A count on a line of its own, after which binary data may start.
    pub fn count_line(&mut self, what: &str) -> Result<u64> {
        let line = self.required_line(what)?;
        self.parse(line, what)
    }

    /// The bits of a binary number of `length` bytes.
    fn bits(&mut self, length: usize, binary: Binary, what: &str) -> Result<u64> {
        self.mark = self.position;
        let bytes = self.bytes[self.position..]
            .get(..length)
            .ok_or_else(|| self.truncated(what))?;
        self.position += length;
        Ok(bits(bytes, binary.big_endian))
    }

    pub fn int(&mut self, what: &str) -> Result<i32> {
        match self.binary {
            Some(binary) => Ok(self.bits(4, binary, what)? as i32),
            None => self.integer(what),
        }
    }

    /// A count or a tag.
    pub fn size(&mut self, what: &str) -> Result<u64> {
        match self.binary {
            Some(binary) => self.bits(binary.size_bytes, binary, what),
            None => self.integer(what),
        }
    }

    pub fn sizes(&mut self, count: u64, what: &str) -> Result<Vec<u64>> {
        (0..count).map(|_| self.size(what)).collect()
    }

    pub fn float(&mut self, what: &str) -> Result<f64> {
        match self.binary {
            Some(binary) => self.bits(8, binary, what).map(f64::from_bits),
            None => self.word(what),
        }
    }
}

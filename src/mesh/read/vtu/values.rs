//! The numbers of a `.vtu` file's arrays: as text, or binary in base64 or raw, perhaps compressed.
//!
//! The caller says how many there must be, and no more than that is ever decompressed.

use super::document::{Document, Tag};
use crate::mesh::read::cursor::{Result, bits, shown, words};
use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::bufread::ZlibDecoder;
use std::borrow::Cow;
use std::io::Read;

/// The most values that an array may have for each byte of its file. Even a regular grid's
/// connectivity takes about a byte for each value once it is compressed, so more is a false count,
/// or data made to fill the memory.
const MAX_VALUES_PER_BYTE: usize = 4;

const SHORT: &str = "the data end too early";

pub fn floats(document: &Document, array: &Tag, count: usize) -> Result<Vec<f64>> {
    let values = match array.get("format") {
        _ if count / MAX_VALUES_PER_BYTE > document.file.bytes.len() => {
            Err(format!("{count} values are more than the file can hold"))
        }
        "ascii" => from_text(array.text, count),
        "binary" | "appended" => from_binary(document, array, count),
        other => Err(format!("the format `{other}` is not known")),
    };
    values.map_err(|cause| document.fault(array, cause))
}

pub fn integers(document: &Document, array: &Tag, count: usize) -> Result<Vec<i64>> {
    let integer = |value: f64| match value.fract() {
        0.0 => Ok(value as i64),
        _ => Err(document.fault(array, format!("{value} is not an integer"))),
    };
    let values = floats(document, array, count)?;
    values.into_iter().map(integer).collect()
}

fn from_text(text: &[u8], count: usize) -> Result<Vec<f64>> {
    let value = |(index, word)| {
        let value = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        value.ok_or_else(|| format!("value {index} is `{}`, not a number", shown(word)))
    };
    let values: Vec<f64> = words(text).enumerate().map(value).collect::<Result<_>>()?;
    match values.len() {
        found if found == count => Ok(values),
        found => Err(format!("there are {found} values instead of {count}")),
    }
}

fn from_binary(document: &Document, array: &Tag, count: usize) -> Result<Vec<f64>> {
    let (width, value) = number_type(array.get("type"))?;
    let root = &document.root;
    let stored = stored_bytes(document, array)?;
    let mut stream = BinaryData {
        rest: &stored,
        big_endian: root.get("byte_order") == "BigEndian",
        header_width: match root.get("header_type") {
            "" | "UInt32" => 4,
            "UInt64" => 8,
            other => return Err(format!("the header type `{other}` is not known")),
        },
    };
    let bytes = match root.get("compressor") {
        "" => stream.plain(count * width)?.into(),
        "vtkZLibDataCompressor" => Cow::from(stream.inflated(count * width)?),
        other => {
            return Err(format!(
                "the data are compressed by {other}, which is not read; save the file with zlib \
                 or no compression, as in ParaView's Save Data"
            ));
        }
    };
    let numbers = bytes.chunks_exact(width);
    Ok(numbers.map(|n| value(bits(n, stream.big_endian))).collect())
}

/// The bytes in a number of a type, and the value of its bits.
type NumberType = (usize, fn(u64) -> f64);

fn number_type(name: &str) -> Result<NumberType> {
    Ok(match name {
        "Int8" => (1, |bits| f64::from(bits as i8)),
        "Int16" => (2, |bits| f64::from(bits as i16)),
        "Int32" => (4, |bits| f64::from(bits as i32)),
        "Int64" => (8, |bits| bits as i64 as f64),
        "UInt8" => (1, |bits| bits as f64),
        "UInt16" => (2, |bits| bits as f64),
        "UInt32" => (4, |bits| bits as f64),
        "UInt64" => (8, |bits| bits as f64),
        "Float32" => (4, |bits| f32::from_bits(bits as u32).into()),
        "Float64" => (8, f64::from_bits),
        _ => return Err(format!("the type `{name}` is not known")),
    })
}

/// An array's header and data, perhaps followed by other bytes.
fn stored_bytes<'a>(document: &Document<'a>, array: &Tag) -> Result<Cow<'a, [u8]>> {
    if array.get("format") == "binary" {
        return from_base64(array.text).map(Cow::from);
    }
    let offset = |array: &Tag| array.get("offset").parse::<usize>().ok();
    let start = offset(array).ok_or("the offset is not a count")?;
    let data = document.appended.text.get(start..).ok_or(SHORT)?;
    match document.appended.get("encoding") {
        "raw" => Ok(data.into()),
        "base64" => {
            let later = document.arrays.iter().filter_map(offset);
            let length = later.filter(|&at| at > start).min().map(|at| at - start);
            let length = length.or_else(|| data.iter().position(|&byte| byte == b'<'));
            from_base64(length.and_then(|length| data.get(..length)).ok_or(SHORT)?).map(Cow::from)
        }
        other => Err(format!("the encoding `{other}` is not known")),
    }
}

/// The header and the data may be encoded one by one, each with its own padding.
fn from_base64(text: &[u8]) -> Result<Vec<u8>> {
    let text = words(text).collect::<Vec<_>>().concat();
    let mut bytes = Vec::new();
    for part in text.chunk_by(|&a, &b| a != b'=' || b == b'=') {
        BASE64_STANDARD
            .decode_vec(part, &mut bytes)
            .map_err(|_| "the base64 text is damaged")?;
    }
    Ok(bytes)
}

/// Binary data after a header of sizes.
struct BinaryData<'a> {
    rest: &'a [u8],
    big_endian: bool,
    header_width: usize,
}

impl<'a> BinaryData<'a> {
    fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        Ok(self.rest.split_off(..length).ok_or(SHORT)?)
    }

    fn size(&mut self) -> Result<usize> {
        Ok(bits(self.take(self.header_width)?, self.big_endian) as usize)
    }

    fn plain(&mut self, length: usize) -> Result<&'a [u8]> {
        match self.size()? {
            found if found == length => self.take(length),
            found => Err(format!("there are {found} bytes instead of {length}")),
        }
    }

    /// The header has the number of blocks, two sizes before compression, and each block's after it.
    fn inflated(&mut self, length: usize) -> Result<Vec<u8>> {
        let blocks = self.size()?;
        self.take(2 * self.header_width)?;
        let sizes: Vec<_> = (0..blocks).map(|_| self.size()).collect::<Result<_>>()?;
        let mut bytes = Vec::new();
        for size in sizes {
            let room = length + 1 - bytes.len();
            ZlibDecoder::new(self.take(size)?)
                .take(room as u64)
                .read_to_end(&mut bytes)
                .map_err(|_| "the compressed data are damaged")?;
            if bytes.len() > length {
                return Err(format!("the data expand to more than {length} bytes"));
            }
        }
        if bytes.len() < length {
            return Err(SHORT.into());
        }
        Ok(bytes)
    }
}

//! The XML of a `.vtu` file: its settings, and where the data of each array lie.

use crate::mesh::read::cursor::{Cursor, Result};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use std::collections::HashMap;
use std::fmt::Display;

const LAST_TAG: &str = "</VTKFile>";

/// An XML element.
#[derive(Default)]
pub struct Tag<'a> {
    /// Where in the file it starts.
    pub mark: usize,
    /// The name of the element that holds it.
    pub parent: String,
    attributes: HashMap<String, String>,
    /// Its first text that is not blank.
    pub text: &'a [u8],
}

impl Tag<'_> {
    /// Empty if the attribute is missing.
    pub fn get(&self, attribute: &str) -> &str {
        self.attributes.get(attribute).map_or("", |v| v.trim())
    }
}

pub struct Document<'a> {
    pub file: &'a Cursor<'a>,
    /// The `VTKFile` element.
    pub root: Tag<'a>,
    /// The `AppendedData` element. Its text is what follows the underscore.
    pub appended: Tag<'a>,
    pub arrays: Vec<Tag<'a>>,
    pub points: usize,
    pub cells: usize,
}

impl<'a> Document<'a> {
    pub fn parse(file: &'a Cursor<'a>) -> Result<Self> {
        let Some(bytes) = file
            .bytes
            .trim_ascii_end()
            .strip_suffix(LAST_TAG.as_bytes())
        else {
            let cause = format!("the file is truncated: it does not end with {LAST_TAG}");
            return Err(file.fault_at(file.bytes.len(), cause));
        };
        let (mut root, mut appended) = (Tag::default(), Tag::default());
        let mut pieces = Vec::new();
        let mut arrays = Vec::<Tag>::new();
        let mut open = Vec::new();
        let mut reader = Reader::from_reader(bytes);
        reader.config_mut().expand_empty_elements = true;
        loop {
            let mark = reader.buffer_position() as usize;
            let damaged = |error| file.fault_at(mark, format!("the XML is damaged: {error}"));
            let event = reader.read_event().map_err(damaged)?;
            let (read, rest) = bytes.split_at(reader.buffer_position() as usize);
            let parent = open.last().map_or("", String::as_str);
            match event {
                Event::Start(start) => {
                    let mut tag = Tag {
                        mark,
                        parent: parent.to_owned(),
                        attributes: attributes(&start).map_err(damaged)?,
                        text: &[],
                    };
                    match start.name().0 {
                        "VTKFile" => root = tag,
                        "Piece" => pieces.push(tag),
                        "DataArray" => arrays.push(tag),
                        // What follows need not be XML.
                        "AppendedData" => {
                            let data = rest.trim_ascii_start().strip_prefix(b"_");
                            tag.text = data.unwrap_or_default();
                            appended = tag;
                            break;
                        }
                        _ => {}
                    }
                    open.push(start.name().0.to_owned());
                }
                Event::End(_) => drop(open.pop()),
                Event::Text(_) if parent == "DataArray" => {
                    if let Some(array) = arrays.last_mut().filter(|array| array.text.is_empty()) {
                        array.text = read[mark..].trim_ascii();
                    }
                }
                Event::Eof => break,
                _ => {}
            }
        }
        let [points, cells] = counts(file, &pieces)?;
        Ok(Self {
            file,
            root,
            appended,
            arrays,
            points,
            cells,
        })
    }

    pub fn arrays_in(&self, section: &str) -> impl Iterator<Item = &Tag<'a>> {
        let arrays = self.arrays.iter();
        arrays.filter(move |array| array.parent == section)
    }

    /// The array of this name in a section, or without a name, its first.
    pub fn required(&self, section: &str, name: Option<&str>) -> Result<&Tag<'a>> {
        let mut arrays = self.arrays_in(section);
        let found = arrays.find(|array| name.is_none_or(|name| array.get("Name") == name));
        let name = name.unwrap_or("coordinates");
        found.ok_or_else(|| format!("the file has no array of {name} in <{section}>"))
    }

    pub fn fault(&self, array: &Tag, cause: impl Display) -> String {
        let name = match array.get("Name") {
            "" => &array.parent,
            name => name,
        };
        let cause = format!("in the array `{name}`, {cause}");
        self.file.fault_at(array.mark, cause)
    }
}

fn attributes(start: &BytesStart) -> quick_xml::Result<HashMap<String, String>> {
    let mut attributes = HashMap::new();
    for attribute in start.attributes() {
        let attribute = attribute?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
        attributes.insert(attribute.key.0.to_owned(), value.into_owned());
    }
    Ok(attributes)
}

/// The numbers of points and cells.
fn counts(file: &Cursor, pieces: &[Tag]) -> Result<[usize; 2]> {
    let piece = match pieces {
        [] => return Err("the file has no <Piece>".into()),
        [piece] => piece,
        [_, second, ..] => {
            let cause = "a file of several pieces is not read; in ParaView, apply the filter \
                         Clean to Grid, and save the data";
            return Err(file.fault_at(second.mark, cause));
        }
    };
    let count = |attribute| {
        let count = piece.get(attribute).parse();
        count.map_err(|_| file.fault_at(piece.mark, format!("{attribute} is not a count")))
    };
    Ok([count("NumberOfPoints")?, count("NumberOfCells")?])
}

//! Gmsh's MSH format, versions 2.2 and 4.1, ASCII and binary.
//!
//! Counts only bound loops that each read from the file, so a false one ends in an error.

use super::contents::{Contents, Element};
use super::cursor::{Binary, Cursor};
use super::gmsh_types::ElementType;
use glam::DVec3;
use std::collections::{BTreeMap, HashMap};

type Result<T = ()> = std::result::Result<T, String>;

#[derive(Clone, Copy)]
enum Version {
    Two,
    Four,
}

struct Reader<'a, 'b> {
    file: &'a mut Cursor<'b>,
    contents: Contents,
    /// By physical tag, the names of groups of curves and their line elements.
    names: HashMap<u32, String>,
    lines: BTreeMap<u32, Vec<Element>>,
    /// In version 4, the physical tags of each curve.
    groups_of_curve: HashMap<i32, Vec<u32>>,
    /// In version 2, the physical tag with which each cell was first seen.
    group_of_cell: HashMap<[u64; 4], u32>,
}

pub fn read(file: &mut Cursor) -> Result<Contents> {
    let mut reader = Reader {
        file,
        contents: Contents::default(),
        names: HashMap::new(),
        lines: BTreeMap::new(),
        groups_of_curve: HashMap::new(),
        group_of_cell: HashMap::new(),
    };
    reader.sections()?;
    let Reader {
        mut contents,
        names,
        lines,
        ..
    } = reader;
    for (tag, lines) in lines {
        let name = names.get(&tag).filter(|name| !name.is_empty()).cloned();
        contents
            .curves
            .push((name.unwrap_or_else(|| tag.to_string()), lines));
    }
    Ok(contents)
}

impl Reader<'_, '_> {
    fn sections(&mut self) -> Result {
        let (mut version, mut has_elements) = (None, false);
        while let Some(line) = self.file.line() {
            let name = line
                .strip_prefix(b"$")
                .and_then(|name| str::from_utf8(name).ok());
            let name = name.ok_or_else(|| self.file.unexpected("the start of a section", line))?;
            let end = format!("$End{}", name.escape_debug());
            match (name, version) {
                ("MeshFormat", _) => version = Some(self.format()?),
                ("NOD" | "Nodes" | "Elements", None) => {
                    return Err(self
                        .file
                        .fault("there is no $MeshFormat; save the mesh as version 4.1 or 2.2"));
                }
                ("PhysicalNames", _) => self.physical_names()?,
                ("Nodes", Some(Version::Two)) => self.nodes_2(false)?,
                ("ParametricNodes", Some(Version::Two)) => self.nodes_2(true)?,
                ("Elements", Some(Version::Two)) => self.elements_2()?,
                ("Entities", Some(Version::Four)) => self.entities(false)?,
                ("PartitionedEntities", Some(Version::Four)) => self.partitioned_entities()?,
                ("Nodes", Some(Version::Four)) => self.nodes_4()?,
                ("Elements", Some(Version::Four)) => self.elements_4()?,
                _ => {
                    while !self.line(&end)?.ends_with(end.as_bytes()) {}
                    continue;
                }
            }
            has_elements |= name == "Elements";
            let line = self.file.line().ok_or_else(|| self.file.truncated(&end))?;
            if line != end.as_bytes() {
                return Err(self.file.unexpected(&end, line));
            }
        }
        if has_elements {
            Ok(())
        } else {
            Err(self.file.truncated("$Elements"))
        }
    }

    fn line(&mut self, what: &str) -> Result<&[u8]> {
        self.file.line().ok_or_else(|| self.file.truncated(what))
    }

    fn format(&mut self) -> Result<Version> {
        let number: f64 = self.file.word("the format's version")?;
        let version = match number {
            2.0..=2.2 => Version::Two,
            4.1 => Version::Four,
            _ => {
                let cause = format!(
                    "MSH version {number} is not read; save the mesh as version 4.1 or 2.2"
                );
                return Err(self.file.fault(cause));
            }
        };
        let is_binary = self.file.word::<u8>("0 for ASCII or 1 for binary")? != 0;
        let width = self.file.count_line("the data size")?;
        if is_binary {
            let size_bytes = match (version, width) {
                (Version::Two, 8) | (Version::Four, 4) => 4,
                (Version::Four, 8) => 8,
                _ => {
                    return Err(self
                        .file
                        .fault(format!("a data size of {width} is not read")));
                }
            };
            self.file.binary = Some(Binary {
                big_endian: false,
                size_bytes,
            });
            match self.file.int("the byte-order mark")? {
                1 => {}
                0x0100_0000 => {
                    self.file.binary = Some(Binary {
                        big_endian: true,
                        size_bytes,
                    })
                }
                _ => return Err(self.file.fault("the byte-order mark is damaged")),
            }
        }
        Ok(version)
    }

    fn physical_names(&mut self) -> Result {
        for _ in 0..self.file.count_line("the number of names")? {
            let dimension: i32 = self.file.word("a group's dimension")?;
            let tag: i32 = self.file.word("a physical tag")?;
            let name = String::from_utf8_lossy(self.line("a name")?)
                .trim_matches('"')
                .to_owned();
            if dimension == 1 {
                self.names.insert(tag.unsigned_abs(), name);
            }
        }
        Ok(())
    }

    /// Reads a node's position.
    fn node(&mut self, tag: u64) -> Result {
        let mut position = DVec3::ZERO;
        for axis in 0..3 {
            position[axis] = self.file.float("a coordinate")?;
        }
        self.contents
            .add_node(tag, position)
            .map_err(|cause| self.file.fault(cause))
    }

    fn skip_floats(&mut self, count: i32, what: &str) -> Result {
        (0..count).try_for_each(|_| self.file.float(what).map(drop))
    }

    /// Reads a count, and that many tags.
    fn tags(&mut self, what: &str) -> Result<Vec<u32>> {
        let count = self.file.size("a number of tags")?;
        (0..count)
            .map(|_| self.file.int(what).map(i32::unsigned_abs))
            .collect()
    }

    fn element_type(&mut self) -> Result<ElementType> {
        ElementType::from_number(self.file.int("an element type")?)
            .map_err(|cause| self.file.fault(cause))
    }

    /// Reads an element's nodes.
    fn element(&mut self, number: u64, kind: ElementType) -> Result<Element> {
        let mut element = Element {
            number,
            mark: self.file.mark,
            corners: kind.corners,
            nodes: [0; 4],
        };
        for k in 0..kind.nodes {
            let tag = self.file.size("a node tag")?;
            if k < kind.corners {
                element.nodes[k] = tag;
            }
        }
        Ok(element)
    }

    fn keep(&mut self, element: Element, kind: ElementType, groups: &[u32]) {
        if kind.corners > 2 {
            self.contents.cells.push(element);
            self.contents.curved += usize::from(kind.nodes > kind.corners);
        } else if kind.corners == 2 {
            for &group in groups.iter().filter(|&&group| group != 0) {
                self.lines.entry(group).or_default().push(element);
            }
        }
    }

    fn nodes_2(&mut self, parametric: bool) -> Result {
        for _ in 0..self.file.count_line("the number of nodes")? {
            let tag = self.file.size("a node tag")?;
            self.node(tag)?;
            if parametric {
                let dimension = self.file.int("an entity's dimension")?;
                self.file.int("an entity tag")?;
                self.skip_floats(dimension % 3, "a parametric coordinate")?;
            }
        }
        Ok(())
    }

    fn elements_2(&mut self) -> Result {
        let mut left = self.file.count_line("the number of elements")?;
        while left > 0 {
            if self.file.binary.is_none() {
                let number = self.file.size("an element number")?;
                let kind = self.element_type()?;
                let tags = self.file.size("a number of tags")?;
                self.element_2(number, kind, tags)?;
                left -= 1;
                continue;
            }
            let kind = self.element_type()?;
            let count = self.file.size("the size of a block")?;
            let too_many = || {
                self.file
                    .fault("this block holds more elements than the section declares")
            };
            left = left.checked_sub(count).ok_or_else(too_many)?;
            let tags = self.file.size("a number of tags")?;
            for _ in 0..count {
                let number = self.file.size("an element number")?;
                self.element_2(number, kind, tags)?;
            }
        }
        Ok(())
    }

    fn element_2(&mut self, number: u64, kind: ElementType, tags: u64) -> Result {
        let mut group = 0;
        for index in 0..tags {
            let tag = self.file.int("an element's tag")?;
            if index == 0 {
                group = tag.unsigned_abs();
            }
        }
        let element = self.element(number, kind)?;
        // A cell is written once for each physical group that it is in.
        let mut nodes = element.nodes;
        nodes.sort_unstable();
        if kind.corners < 3 || *self.group_of_cell.entry(nodes).or_insert(group) == group {
            self.keep(element, kind, &[group]);
        }
        Ok(())
    }

    fn partitioned_entities(&mut self) -> Result {
        self.file.size("the number of partitions")?;
        for _ in 0..self.file.size("the number of ghost entities")? {
            self.file.int("a ghost entity's tag")?;
            self.file.int("a partition")?;
        }
        self.entities(true)
    }

    fn entities(&mut self, partitioned: bool) -> Result {
        let counts = (0..4)
            .map(|_| self.file.size("a number of entities"))
            .collect::<Result<Vec<_>>>()?;
        for (dimension, count) in (0..).zip(counts) {
            for _ in 0..count {
                let tag = self.file.int("an entity tag")?;
                let mut parent_dimension = dimension;
                if partitioned {
                    parent_dimension = self.file.int("a parent's dimension")?;
                    self.file.int("a parent's tag")?;
                    self.tags("a partition")?;
                }
                self.skip_floats(if dimension == 0 { 3 } else { 6 }, "an entity's bounds")?;
                let groups = self.tags("a physical tag")?;
                if dimension > 0 {
                    self.tags("a bounding entity")?;
                }
                if dimension == 1 && parent_dimension == 1 {
                    self.groups_of_curve.insert(tag, groups);
                }
            }
        }
        Ok(())
    }

    /// Reads the head of a version 4 section, and gives its number of blocks.
    fn blocks(&mut self) -> Result<u64> {
        let blocks = self.file.size("the number of blocks")?;
        for what in ["the total count", "the least tag", "the greatest tag"] {
            self.file.size(what)?;
        }
        Ok(blocks)
    }

    fn nodes_4(&mut self) -> Result {
        for _ in 0..self.blocks()? {
            let dimension = self.file.int("an entity's dimension")?;
            self.file.int("an entity tag")?;
            let parametric = self.file.int("the parametric flag")? != 0;
            let count = self.file.size("the size of a block")?;
            for tag in (0..count)
                .map(|_| self.file.size("a node tag"))
                .collect::<Result<Vec<_>>>()?
            {
                self.node(tag)?;
                self.skip_floats(
                    if parametric { dimension } else { 0 },
                    "a parametric coordinate",
                )?;
            }
        }
        Ok(())
    }

    fn elements_4(&mut self) -> Result {
        for _ in 0..self.blocks()? {
            self.file.int("an entity's dimension")?;
            let entity = self.file.int("an entity tag")?;
            let kind = self.element_type()?;
            let groups = self
                .groups_of_curve
                .get(&entity)
                .cloned()
                .unwrap_or_default();
            for _ in 0..self.file.size("the size of a block")? {
                let number = self.file.size("an element number")?;
                let element = self.element(number, kind)?;
                self.keep(element, kind, &groups);
            }
        }
        Ok(())
    }
}

//! Gmsh's MSH format, versions 2.2 and 4.1, ASCII and binary.
//!
//! Counts only bound loops that each read from the file, so a false one ends in an error.

use super::contents::{Contents, NumberedGroups};
use super::cursor::{Binary, Cursor, Result, lines};
use super::element::FileElement;
use super::gmsh_types::ElementType;
use crate::mesh::connect::list;
use glam::DVec3;
use std::collections::HashMap;

#[derive(Clone, Copy)]
enum Version {
    Two,
    Four,
}

struct Reader<'a, 'b> {
    file: &'a mut Cursor<'b>,
    contents: Contents,
    groups: NumberedGroups,
    /// In version 4, the physical tags of each entity, by its dimension and tag.
    groups_of_entity: HashMap<(usize, i32), Vec<u32>>,
    /// In version 2, the physical tag of the first cell.
    first_group: Option<u32>,
    /// In version 2, by its sorted corners, each cell's first physical tag and its index. It stays
    /// empty while all cells have the same tag.
    cells: HashMap<Box<[u64]>, (u32, usize)>,
    /// The nodes of the element being read.
    element_nodes: Vec<u64>,
}

/// Whether the file has the section that every version since 2 starts with.
pub fn has_format(bytes: &[u8]) -> bool {
    lines(bytes).any(|line| line == b"$MeshFormat")
}

pub fn read(file: &mut Cursor) -> Result<Contents> {
    let mut reader = Reader {
        file,
        contents: Contents::default(),
        groups: NumberedGroups::default(),
        groups_of_entity: HashMap::new(),
        first_group: None,
        cells: HashMap::new(),
        element_nodes: Vec::new(),
    };
    if let Version::Two = reader.sections()? {
        reader.explain_save_all();
    }
    reader.contents.groups = reader.groups.into_named();
    Ok(reader.contents)
}

impl Reader<'_, '_> {
    /// With `Mesh.SaveAll`, version 2 lists the groups' names but gives every element the tag 0.
    fn explain_save_all(&mut self) {
        const REASON: &str = "has no elements in the mesh file: with Mesh.SaveAll (-save_all), \
                              Gmsh drops the groups in format 2.2; save the mesh as 4.1, or \
                              without SaveAll";
        let NumberedGroups { members, names } = &self.groups;
        if members.is_empty() && !names.is_empty() {
            let reasons = names.values().map(|name| (name.clone(), REASON));
            self.contents.other_names.extend(reasons);
            let names = list(names.values().map(String::as_str));
            let notice = format!("each of the physical groups {names} {REASON}");
            self.contents.notices.push(notice);
        }
    }

    fn sections(&mut self) -> Result<Version> {
        let mut version = None;
        let mut has_elements = false;
        while let Some(line) = self.file.line() {
            let name = line
                .strip_prefix(b"$")
                .and_then(|name| str::from_utf8(name).ok());
            let name = name.ok_or_else(|| self.file.unexpected("the start of a section", line))?;
            let end = format!("$End{}", name.escape_debug());
            match (name, version) {
                ("MeshFormat", _) => version = Some(self.format()?),
                ("Nodes" | "Elements", None) => {
                    return Err(self
                        .file
                        .fault("$MeshFormat must come before the nodes and elements"));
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
                    while !self.file.required_line(&end)?.ends_with(end.as_bytes()) {}
                    continue;
                }
            }
            has_elements |= name == "Elements";
            let line = self.file.required_line(&end)?;
            if line != end.as_bytes() {
                return Err(self.file.unexpected(&end, line));
            }
        }
        let version = version.filter(|_| has_elements);
        version.ok_or_else(|| self.file.truncated("$Elements"))
    }

    fn format(&mut self) -> Result<Version> {
        let number: f64 = self.file.word("the format's version")?;
        let version = match number {
            2.0..=2.2 => Version::Two,
            4.1 => Version::Four,
            _ => {
                let cause = format!(
                    "Gmsh's MSH version {number} is not read; convert the mesh to version 4.1 \
                     with `gmsh -0 old.msh -format msh41 -o converted.msh`"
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
            let dimension: usize = self.file.word("a group's dimension")?;
            let tag: i32 = self.file.word("a physical tag")?;
            let name = String::from_utf8_lossy(self.file.required_line("a name")?)
                .trim_matches('"')
                .to_owned();
            if dimension > 0 {
                let key = (dimension, tag.unsigned_abs().into());
                self.groups.names.insert(key, name);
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
    fn element(&mut self, number: u64, kind: ElementType) -> Result<FileElement> {
        let mark = self.file.mark;
        self.element_nodes.clear();
        for _ in 0..kind.nodes {
            self.element_nodes.push(self.file.size("a node tag")?);
        }
        Ok(FileElement::new(
            number,
            mark,
            kind.shape,
            &self.element_nodes,
        ))
    }

    /// Keeps cells, and the lines that are in a group.
    fn keep(&mut self, element: FileElement, groups: &[u32]) {
        let dimension = element.shape.dimension();
        if dimension > 1 || dimension == 1 && groups.iter().any(|&group| group != 0) {
            let index = self.contents.add_element(element);
            self.add_to_groups(index, groups);
        }
    }

    fn add_to_groups(&mut self, element: usize, groups: &[u32]) {
        for &group in groups.iter().filter(|&&group| group != 0) {
            self.groups.add(&self.contents, element, group.into());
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
        match self.listed_before(&element, group) {
            Some(index) => self.add_to_groups(index, &[group]),
            None => self.keep(element, &[group]),
        }
        Ok(())
    }

    /// Version 2 writes a cell once for each physical group that it is in. Gives the index that it got
    /// with another group.
    fn listed_before(&mut self, element: &FileElement, group: u32) -> Option<usize> {
        let is_cell = |element: &FileElement| element.shape.dimension() > 1;
        let key = |cell: &FileElement| {
            let mut corners: Box<[u64]> = cell.corners().into();
            corners.sort_unstable();
            corners
        };
        if !is_cell(element) {
            return None;
        }
        let elements = &self.contents.elements;
        if self.cells.is_empty() {
            let first_group = *self.first_group.get_or_insert(group);
            if group == first_group {
                return None;
            }
            for (index, cell) in elements.iter().enumerate().filter(|entry| is_cell(entry.1)) {
                self.cells.entry(key(cell)).or_insert((first_group, index));
            }
        }
        let new = (group, elements.len());
        let (listed_group, index) = *self.cells.entry(key(element)).or_insert(new);
        (listed_group != group).then_some(index)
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
        let counts = self.file.sizes(4, "a number of entities")?;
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
                if dimension == parent_dimension {
                    self.groups_of_entity
                        .insert((dimension as usize, tag), groups);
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
            for tag in self.file.sizes(count, "a node tag")? {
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
                .groups_of_entity
                .get(&(kind.shape.dimension(), entity))
                .cloned()
                .unwrap_or_default();
            for _ in 0..self.file.size("the size of a block")? {
                let number = self.file.size("an element number")?;
                let element = self.element(number, kind)?;
                self.keep(element, &groups);
            }
        }
        Ok(())
    }
}

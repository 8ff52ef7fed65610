//! The groups of a `.vtu` file, which has no place for them but its arrays of cell data.

use super::document::{Document, Tag};
use super::values::integers;
use crate::mesh::read::contents::{Contents, NumberedGroups};
use crate::mesh::read::cursor::Result;

/// The arrays in which Gmsh, VMTK and meshio number the groups.
#[rustfmt::skip]
const NUMBERED: [&str; 6] = [
    "gmsh:physical", "CellEntityIds", "medit:ref", "su2:tag", "nastran:ref", MED,
];
const MED: &str = "cell_tags";

/// meshio joins the names of sets with the first of these that is in none of them.
const SEPARATORS: [char; 5] = ['-', '_', '#', '+', '/'];

/// A set that meshio makes of a Gmsh 4.1 file's geometry. It holds arbitrary cells.
const FALSE_SET: &str = "gmsh:bounding_entities";

pub fn read(document: &Document, contents: &mut Contents) -> Result {
    if !may_have_boundaries(contents) {
        return Ok(());
    }
    let scalars = || {
        let arrays = document.arrays_in("CellData");
        arrays.filter(|array| matches!(array.get("NumberOfComponents"), "" | "1"))
    };
    let named = |name| scalars().find(|array| array.get("Name") == name);
    let known = NUMBERED.into_iter().find_map(named);
    let others = || {
        scalars().filter(|array| {
            let name = array.get("Name");
            array.get("type").contains("Int")
                && !name.starts_with("vtk")
                && !NUMBERED.contains(&name)
        })
    };
    let sets = others().find_map(|array| Sets::read(document, array).transpose());
    let sets = sets.transpose()?;
    contents.groups = match (known, sets, others().next()) {
        (Some(array), sets, _) => numbered(document, array, contents, sets.as_ref())?,
        (None, Some(sets), _) => sets.into_groups(contents),
        (None, None, Some(array)) => {
            let name = array.get("Name");
            let notice = format!("the boundaries are named by their numbers in the array `{name}`");
            contents.notices.push(notice);
            numbered(document, array, contents, None)?
        }
        (None, None, None) => Vec::new(),
    };
    Ok(())
}

/// Boundaries are lines, or the sides of an extruded mesh.
fn may_have_boundaries(contents: &Contents) -> bool {
    let mut dimensions = contents.elements.iter().map(|e| e.shape.dimension());
    let has_depth = contents.nodes.windows(2).any(|pair| pair[0].z != pair[1].z);
    dimensions.any(|dimension| dimension == 1 || dimension == 2 && has_depth)
}

/// Groups by the numbers in `array`. Field data of the form name: (number, dimension) names a
/// group, and so does a set that holds all its cells.
fn numbered(
    document: &Document,
    array: &Tag,
    contents: &Contents,
    sets: Option<&Sets>,
) -> Result<Vec<(String, Vec<usize>)>> {
    let tags = integers(document, array, document.cells)?;
    let cell = |index: usize| contents.elements[index].number as usize;
    // In MED, whose numbers are negative, −1 is a group like any other.
    let is_med = array.get("Name") == MED;
    let no_group = if is_med { 0..=0 } else { -1..=0 };
    let mut groups = NumberedGroups::default();
    for index in 0..contents.elements.len() {
        if !no_group.contains(&tags[cell(index)]) {
            groups.add(contents, index, tags[cell(index)]);
        }
    }
    for (&key, members) in &groups.members {
        let mut names = members.iter().filter_map(|&index| sets?.name(cell(index)));
        if let Some(name) = names
            .next()
            .filter(|&first| names.all(|name| name == first))
        {
            groups.names.insert(key, name.to_owned());
        }
    }
    for field in document.arrays_in("FieldData") {
        if let Ok(&[tag, dimension]) = integers(document, field, 2).as_deref()
            && groups.members.contains_key(&(dimension as usize, tag))
        {
            let name = field.get("Name").to_owned();
            groups.names.insert((dimension as usize, tag), name);
        }
    }
    Ok(groups.into_named())
}

/// meshio's cell sets: an array whose name joins theirs, and that gives each cell's set or −1.
struct Sets<'a> {
    names: Vec<&'a str>,
    set_of_cell: Vec<i64>,
}

impl<'a> Sets<'a> {
    /// `None` if the array's name does not split into as many names as it has sets.
    fn read(document: &Document, array: &'a Tag) -> Result<Option<Self>> {
        let joined = array.get("Name");
        let set_of_cell = integers(document, array, document.cells)?;
        let last = set_of_cell.iter().max().copied().unwrap_or(-1);
        let separators = SEPARATORS.into_iter().take_while(|&c| joined.contains(c));
        let mut splits = separators.map(|c| joined.split(c).collect::<Vec<_>>());
        let names = splits.find(|names| {
            let unused = (names.len() as i64 - 1).saturating_sub(last);
            unused == 0 || unused == 1 && names.last() == Some(&FALSE_SET)
        });
        Ok(names.map(|names| Self { names, set_of_cell }))
    }

    fn name(&self, cell: usize) -> Option<&'a str> {
        let name = self
            .names
            .get(usize::try_from(self.set_of_cell[cell]).ok()?);
        name.copied().filter(|&name| name != FALSE_SET)
    }

    fn into_groups(self, contents: &Contents) -> Vec<(String, Vec<usize>)> {
        let names = self.names.iter();
        let mut groups: Vec<_> = names.map(|&name| (name.to_owned(), Vec::new())).collect();
        for (index, element) in contents.elements.iter().enumerate() {
            if let Ok(set) = usize::try_from(self.set_of_cell[element.number as usize]) {
                groups[set].1.push(index);
            }
        }
        groups.retain(|group| group.0 != FALSE_SET);
        groups
    }
}

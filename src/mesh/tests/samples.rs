//! Small meshes, and their files in every format but VTU.

use super::vtu_samples::Storage;

/// Node `k` gets the Gmsh tag `10 k + 5`. A group has a physical tag, perhaps a name, and sides.
#[derive(Clone, Default)]
pub struct Sample {
    pub nodes: Vec<[f64; 3]>,
    pub cells: Vec<Vec<usize>>,
    pub groups: Vec<(i32, &'static str, Vec<Vec<usize>>)>,
    /// Whether the cells are prisms and hexahedra.
    pub solid: bool,
}

/// How a Gmsh file stores its numbers.
#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Ascii,
    LittleEndian,
    BigEndian,
}

/// A Gmsh file under construction.
struct Writer {
    bytes: Vec<u8>,
    binary: bool,
    big_endian: bool,
}

impl Writer {
    fn text(&mut self, text: &str) -> &mut Self {
        self.bytes.extend(text.bytes());
        self
    }

    /// `bytes` are little-endian.
    fn put<const N: usize>(&mut self, value: impl ToString, mut bytes: [u8; N]) {
        if self.binary {
            if self.big_endian {
                bytes.reverse();
            }
            self.bytes.extend(bytes);
        } else {
            self.text(&value.to_string()).text(" ");
        }
    }

    fn ints(&mut self, values: &[i32]) -> &mut Self {
        values
            .iter()
            .for_each(|value| self.put(value, value.to_le_bytes()));
        self
    }

    fn sizes(&mut self, values: &[usize]) -> &mut Self {
        values
            .iter()
            .for_each(|&value| self.put(value, (value as u64).to_le_bytes()));
        self
    }

    fn floats(&mut self, values: &[f64]) -> &mut Self {
        values
            .iter()
            .for_each(|value| self.put(value, value.to_le_bytes()));
        self
    }

    fn end_line(&mut self) -> &mut Self {
        self.text(if self.binary { "" } else { "\n" })
    }
}

pub fn tag(node: usize) -> usize {
    10 * node + 5
}

pub fn vtk_type(nodes: &[usize]) -> usize {
    [0, 0, 3, 5, 9, 0, 13, 0, 12][nodes.len()]
}

/// Numbers apart by spaces.
pub fn joined<T: ToString>(values: impl IntoIterator<Item = T>) -> String {
    let words: Vec<_> = values.into_iter().map(|value| value.to_string()).collect();
    words.join(" ")
}

impl Sample {
    /// A 3 by 1 strip: two triangles, one of them clockwise, and two quadrilaterals. One node is
    /// unused, one edge is in two groups, one group has no name, and one is interior.
    pub fn strip() -> Self {
        let grid = (0..8).map(|k| [f64::from(k % 4), f64::from(k / 4), 0.0]);
        Self {
            nodes: grid.chain([[9.0, 9.0, 9.0]]).collect(),
            cells: vec![
                vec![0, 1, 5],
                vec![0, 4, 5],
                vec![1, 2, 6, 5],
                vec![2, 6, 7, 3],
            ],
            groups: vec![
                (1, "the floor", vec![vec![0, 1], vec![2, 1], vec![2, 3]]),
                (7, "", vec![vec![0, 1], vec![0, 4]]),
                (3, "cut", vec![vec![1, 5]]),
            ],
            solid: false,
        }
    }

    /// One layer of solids, whose groups are the sides over the lines, and `ends`.
    pub fn extruded(&self, shift: [f64; 3]) -> Self {
        let count = self.nodes.len();
        let lifted = |nodes: &[usize]| nodes.iter().map(|node| node + count).collect::<Vec<_>>();
        let mut layer = self.clone();
        layer.solid = true;
        let shifted = |node: &[f64; 3]| [0, 1, 2].map(|k| node[k] + shift[k]);
        layer.nodes.extend(self.nodes.iter().map(shifted));
        for cell in &mut layer.cells {
            cell.extend(lifted(cell));
        }
        for line in layer.groups.iter_mut().flat_map(|group| &mut group.2) {
            line.extend(lifted(line).into_iter().rev());
        }
        let ends = self.cells.iter().flat_map(|c| [c.clone(), lifted(c)]);
        layer.groups.push((9, "ends", ends.collect()));
        layer
    }

    /// The nodes moved.
    pub fn mapped(mut self, map: impl Fn([f64; 3]) -> [f64; 3]) -> Self {
        self.nodes = self.nodes.into_iter().map(map).collect();
        self
    }

    /// The dimension of the groups' elements.
    pub fn side_dimension(&self) -> usize {
        1 + usize::from(self.solid)
    }

    fn gmsh_type(&self, nodes: &[usize]) -> i32 {
        match nodes.len() {
            6 if self.solid => 6,
            6 => 9,
            8 => 5,
            count => count as i32 - 1,
        }
    }

    /// Every format but Medit's, which has no names.
    pub fn all_formats(&self) -> [Vec<u8>; 9] {
        [
            self.gmsh_2(Encoding::Ascii),
            self.gmsh_2(Encoding::LittleEndian),
            self.gmsh_4(Encoding::Ascii),
            self.gmsh_4(Encoding::LittleEndian),
            self.su2(),
            self.unv(),
            self.vtu(Storage::default()),
            self.vtu(Storage::binary("raw", false)),
            self.vtu(Storage::binary("inline", true)),
        ]
    }

    fn header(&self, version: &str, encoding: Encoding) -> Writer {
        let binary = encoding != Encoding::Ascii;
        let mut file = Writer {
            bytes: Vec::new(),
            binary,
            big_endian: encoding == Encoding::BigEndian,
        };
        file.text(&format!("$MeshFormat\n{version} {} 8\n", u8::from(binary)));
        if binary {
            file.ints(&[1]).text("\n");
        }
        let named: Vec<_> = self
            .groups
            .iter()
            .filter(|group| !group.1.is_empty())
            .collect();
        file.text(&format!(
            "$EndMeshFormat\n$PhysicalNames\n{}\n{} 1 \"fluid\"\n",
            named.len() + 1,
            self.side_dimension() + 1
        ));
        for (tag, name, _) in named {
            file.text(&format!("{} {tag} \"{name}\"\n", self.side_dimension()));
        }
        file.text("$EndPhysicalNames\n$Comments\nnothing of note\n$EndComments\n");
        file
    }

    /// Each element's physical tag and nodes. Cells come first, so cell `k` is element `k + 1`.
    pub fn elements(&self) -> Vec<(i32, Vec<usize>)> {
        let lines = self
            .groups
            .iter()
            .flat_map(|g| g.2.iter().map(|line| (g.0, line.to_vec())));
        self.cells
            .iter()
            .map(|cell| (1, cell.clone()))
            .chain(lines)
            .collect()
    }

    pub fn gmsh_2(&self, encoding: Encoding) -> Vec<u8> {
        let mut file = self.header("2.2", encoding);
        file.text(&format!("$Nodes\n{}\n", self.nodes.len()));
        for (k, node) in self.nodes.iter().enumerate() {
            file.ints(&[tag(k) as i32]).floats(node).end_line();
        }
        file.text(&format!(
            "\n$EndNodes\n$Elements\n{}\n",
            self.elements().len()
        ));
        for (number, (group, nodes)) in (1..).zip(self.elements()) {
            let kind = self.gmsh_type(&nodes);
            let head = if file.binary {
                vec![kind, 1, 2, number]
            } else {
                vec![number, kind, 2]
            };
            let nodes: Vec<_> = nodes.iter().map(|&node| tag(node) as i32).collect();
            file.ints(&head).ints(&[group, 1]).ints(&nodes).end_line();
        }
        file.text("\n$EndElements\n");
        file.bytes
    }

    pub fn gmsh_4(&self, encoding: Encoding) -> Vec<u8> {
        let mut file = self.header("4.1", encoding);
        let mut entities = [0; 4];
        entities[self.side_dimension()] = self.groups.len();
        file.text("$Entities\n").sizes(&entities).end_line();
        for &(group, ..) in &self.groups {
            file.ints(&[group])
                .floats(&[0.0; 6])
                .sizes(&[1])
                .ints(&[group])
                .sizes(&[0])
                .end_line();
        }
        let count = self.nodes.len();
        file.text("\n$EndEntities\n$Nodes\n")
            .sizes(&[1, count, tag(0), tag(count - 1)])
            .end_line();
        file.ints(&[2, 1, 0]).sizes(&[count]).end_line();
        file.sizes(&(0..count).map(tag).collect::<Vec<_>>())
            .end_line();
        for node in &self.nodes {
            file.floats(node).end_line();
        }
        let count = self.elements().len();
        file.text("\n$EndNodes\n$Elements\n")
            .sizes(&[count, count, 1, count])
            .end_line();
        for (number, (group, nodes)) in (1..).zip(self.elements()) {
            let dimension = self.side_dimension() + usize::from(number <= self.cells.len());
            file.ints(&[dimension as i32, group, self.gmsh_type(&nodes)])
                .sizes(&[1])
                .end_line();
            file.sizes(&[number])
                .sizes(&nodes.into_iter().map(tag).collect::<Vec<_>>())
                .end_line();
        }
        file.text("\n$EndElements\n");
        file.bytes
    }

    pub fn su2(&self) -> Vec<u8> {
        let dimension = self.side_dimension() + 1;
        let cells = self.cells.len();
        let mut text = format!("% A strip\nNDIME= {dimension}\nNELEM= {cells}\n");
        for (index, cell) in self.cells.iter().enumerate() {
            text += &format!("{}\t{}\t{index}\n", vtk_type(cell), joined(cell));
        }
        text += &format!("NPOIN= {}\n", self.nodes.len());
        for node in &self.nodes {
            text += &(joined(node[..dimension].iter().map(|x| format!("{x:e}"))) + "\n");
        }
        text += &format!("NMARK= {}\n", self.groups.len());
        for (tag, name, sides) in &self.groups {
            let name = if name.is_empty() {
                tag.to_string()
            } else {
                name.to_string()
            };
            text += &format!("MARKER_TAG= {name}\nMARKER_ELEMS= {}\n", sides.len());
            for side in sides {
                text += &format!("{} {}\n", vtk_type(side), joined(side));
            }
        }
        text.into_bytes()
    }

    /// With the datasets that Salome writes.
    pub fn unv(&self) -> Vec<u8> {
        let dataset = |number: u32, body: &str| format!("    -1\n{number:6}\n{body}    -1\n");
        let mut nodes = String::new();
        for (k, node) in self.nodes.iter().enumerate() {
            let position = joined(node.map(|x| format!("{x:E}").replace('E', "D")));
            nodes += &format!("{:10} 1 1 11\n{position}\n", tag(k));
        }
        let mut elements = String::new();
        for (number, (_, nodes)) in (1..).zip(self.elements()) {
            let kind = [0, 0, 11, 41, 44, 0, 112, 0, 115][nodes.len()];
            let beam = if kind == 11 { "0 1 1\n" } else { "" };
            let labels = joined(nodes.iter().map(|&node| tag(node)));
            elements += &format!("{number:10} {kind} 2 1 7 {}\n{beam}{labels}\n", nodes.len());
        }
        let mut groups = format!("20 0 0 0 0 0 0 1\ncorner\n7 {} 0 0\n", tag(0));
        let mut labels = self.cells.len() + 1..;
        for (tag, name, sides) in &self.groups {
            groups += &format!("{tag} 0 0 0 0 0 0 {}\n{name}\n", sides.len());
            groups.extend(
                labels
                    .by_ref()
                    .take(sides.len())
                    .map(|k| format!("8 {k} 0 0\n")),
            );
        }
        let datasets = [
            dataset(
                164,
                "1  SI: Meter (newton)  2\n1.0E+0 1.0E+0 1.0E+0\n2.7315E+2\n",
            ),
            dataset(
                2420,
                "1\nSMESH_Mesh\n1 0 0\nGlobal\n1 0 0\n0 1 0\n0 0 1\n0 0 0\n",
            ),
            dataset(2411, &nodes),
            dataset(2412, &elements),
            dataset(2467, &groups),
        ];
        datasets.concat().into_bytes()
    }

    pub fn medit(&self, dimension: usize) -> Vec<u8> {
        let mut text = format!(
            "MeshVersionFormatted 2\n# A strip\nDimension\n{dimension}\nIdentifier\n\
             \"G=Edges of a strip\"\nVertices {}\n",
            self.nodes.len()
        );
        for node in &self.nodes {
            text += &format!("{} 0\n", joined(&node[..dimension]));
        }
        let elements = self.elements();
        let keywords = [
            "Edges",
            "Triangles",
            "Quadrilaterals",
            "Prisms",
            "Hexahedra",
        ];
        for (keyword, corners) in keywords.into_iter().zip([2, 3, 4, 6, 8]) {
            let section = elements.iter().filter(|element| element.1.len() == corners);
            text += &format!("{keyword}\n{}\n", section.clone().count());
            for (group, nodes) in section {
                text += &format!("{} {group}\n", joined(nodes.iter().map(|node| node + 1)));
            }
        }
        (text + "Corners\n1\n1\nEnd\n").into_bytes()
    }
}

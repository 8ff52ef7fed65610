//! Writes small meshes in every format.

/// Node `k` gets the Gmsh tag `10 k + 5`. A group has a physical tag, perhaps a name, and lines.
#[derive(Clone)]
pub struct Sample {
    pub nodes: Vec<[f64; 3]>,
    pub cells: Vec<Vec<usize>>,
    pub groups: Vec<(i32, &'static str, Vec<[usize; 2]>)>,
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

fn tag(node: usize) -> usize {
    10 * node + 5
}

fn gmsh_type(nodes: &[usize]) -> i32 {
    match nodes.len() {
        6 => 9,
        count => count as i32 - 1,
    }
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
                (1, "the floor", vec![[0, 1], [2, 1], [2, 3]]),
                (7, "", vec![[0, 1], [0, 4]]),
                (3, "cut", vec![[1, 5]]),
            ],
        }
    }

    pub fn all_formats(&self) -> [Vec<u8>; 5] {
        [
            self.gmsh_2(Encoding::Ascii),
            self.gmsh_2(Encoding::LittleEndian),
            self.gmsh_4(Encoding::Ascii),
            self.gmsh_4(Encoding::LittleEndian),
            self.su2(),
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
            "$EndMeshFormat\n$PhysicalNames\n{}\n2 1 \"fluid\"\n",
            named.len() + 1
        ));
        for (tag, name, _) in named {
            file.text(&format!("1 {tag} \"{name}\"\n"));
        }
        file.text("$EndPhysicalNames\n$Comments\nnothing of note\n$EndComments\n");
        file
    }

    /// Each element's physical tag and nodes. Cells come first, so cell `k` is element `k + 1`.
    fn elements(&self) -> Vec<(i32, Vec<usize>)> {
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
            let kind = gmsh_type(&nodes);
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
        file.text("$Entities\n")
            .sizes(&[0, self.groups.len(), 0, 0])
            .end_line();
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
            let dimension = if nodes.len() == 2 { 1 } else { 2 };
            file.ints(&[dimension, group, gmsh_type(&nodes)])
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
        let mut text = format!("% A strip\nNDIME= 2\nNELEM= {}\n", self.cells.len());
        for (index, cell) in self.cells.iter().enumerate() {
            let nodes: Vec<_> = cell.iter().map(usize::to_string).collect();
            text += &format!(
                "{}\t{}\t{index}\n",
                if cell.len() == 3 { 5 } else { 9 },
                nodes.join("\t")
            );
        }
        text += &format!("NPOIN= {}\n", self.nodes.len());
        for [x, y, _] in &self.nodes {
            text += &format!("{x:e} {y:e}\n");
        }
        text += &format!("NMARK= {}\n", self.groups.len());
        for (tag, name, lines) in &self.groups {
            let name = if name.is_empty() {
                tag.to_string()
            } else {
                name.to_string()
            };
            text += &format!("MARKER_TAG= {name}\nMARKER_ELEMS= {}\n", lines.len());
            text.extend(lines.iter().map(|[a, b]| format!("3 {a} {b}\n")));
        }
        text.into_bytes()
    }
}

//! Any formula: a kernel runs its program at the quadrature points of each cell.
//! Twin: `shaders/physics/cell_formula/interpreter.wgsl`.

use crate::backend::{Backend, Buffer, Constant, Constants, Real, V2, kernel};
use crate::formula::{Graph, Instruction, Op, Program};
use crate::problem::{Problem, average_over_triangles, sample_times};
use glam::DVec2;
use std::collections::BTreeMap;

/// An invocation may loop 65,535 times in all, which is this often for each of seven points.
const MOST_LOOPS: usize = 9000;
/// The longest loop within an instruction: the search of a table, or the scaling in a logarithm.
const LONGEST_LOOP: usize = 32;
const MOST_REGISTERS: usize = 256;
/// The share of a formula's peak that computing in f32 may cost.
const MOST_ROUND_OFF: f64 = 1e-4;

/// Each operation's name, and the shader's constant for its code, which is its index here.
#[rustfmt::skip]
const OPERATIONS: [(&str, &str); 47] = [
    ("+", "ADD"), ("-", "SUBTRACT"), ("*", "MULTIPLY"), ("/", "DIVIDE"), ("negate", "NEGATE"), ("square", "SQUARE"),
    ("if", "IF"), ("!", "NOT"), ("&&", "AND"), ("||", "OR"), ("table", "TABLE"),
    ("<", "LESS"), ("<=", "AT_MOST"), (">", "GREATER"), (">=", "AT_LEAST"), ("==", "EQUAL"), ("!=", "UNEQUAL"),
    ("min", "MIN"), ("max", "MAX"), ("mod", "MOD"), ("abs", "ABS"), ("sign", "SIGN"),
    ("floor", "FLOOR"), ("ceil", "CEIL"), ("round", "ROUND"),
    ("sqrt", "SQRT"), ("cbrt", "CBRT"), ("hypot", "HYPOT"), ("pow", "POW"),
    ("exp", "EXP"), ("log", "LOG"), ("ln", "LN"), ("log10", "LOG10"), ("log2", "LOG2"),
    ("sin", "SIN"), ("cos", "COS"), ("tan", "TAN"), ("asin", "ASIN"), ("acos", "ACOS"), ("atan", "ATAN"), ("atan2", "ATAN2"),
    ("sinh", "SINH"), ("cosh", "COSH"), ("tanh", "TANH"), ("asinh", "ASINH"), ("acosh", "ACOSH"), ("atanh", "ATANH"),
];
/// The code of the operations that a program does not use, so that its shader leaves them out.
const UNUSED: usize = 255;

fn code_of(op: Op) -> usize {
    let code = OPERATIONS.iter().position(|known| known.0 == op.name());
    code.unwrap_or(UNUSED)
}

impl Constants for &Program {
    fn declare(self, _: &'static str, list: &mut Vec<(&'static str, Constant)>) {
        let mut codes = OPERATIONS.map(|(_, name)| (name, UNUSED));
        for code in self.instructions.iter().map(|step| code_of(step.op)) {
            codes[code].1 = code;
        }
        let sizes = [
            ("UNUSED", UNUSED),
            ("INSTRUCTIONS", self.instructions.len()),
            ("REGISTERS", self.registers),
            ("OUTPUTS", self.outputs.len()),
            ("FIRST_OUTPUT", self.outputs[0]),
            ("LAST_OUTPUT", self.outputs[self.outputs.len() - 1]),
        ];
        let counts = sizes.into_iter().chain(codes);
        list.extend(counts.map(|(name, count)| (name, Constant::Count(count))));
    }
}

pub struct Interpreter<R> {
    /// In the coordinates of `points`.
    program: Program,
    /// For each instruction, 256 times its target plus its code, and its operands. Those of a table are its
    /// argument, the slot at which its rows begin, and their count.
    code: Buffer<[u32; 4]>,
    /// The program's uniforms, then the rows of its tables.
    numbers: Buffer<R>,
    /// The mesh's points, in the solver's unit of length, from an origin within its bounds.
    points: Buffer<V2<R>>,
    /// The three points of each cell.
    triangles: Buffer<u32>,
}

fn fits_a_kernel(program: &Program) -> bool {
    let loops = program.instructions.iter().map(|step| match step.op {
        Op::Unary(_) | Op::Binary(_) | Op::Table(_) => 2 + LONGEST_LOOP,
        _ => 1,
    });
    loops.sum::<usize>() <= MOST_LOOPS && program.registers <= MOST_REGISTERS
}

/// Whether rounding each operation to `R` leaves the values as they are, at these places over the run.
fn keeps_digits<R: Real>(problem: &Problem, graph: &Graph, places: &[DVec2]) -> bool {
    if R::SCALAR == "f64" {
        return true;
    }
    // The solver's units make a value that matters about 1.
    let mut peak = R::epsilon().wide();
    let mut error = 0.0;
    for time in sample_times(&problem.case) {
        for &at in places {
            let exact = graph.rounded_values(at, time, |value| value);
            let rounded = graph.rounded_values(at, time, |value| R::of(value).wide());
            for (exact, rounded) in exact
                .into_iter()
                .zip(rounded)
                .filter(|pair| pair.0.is_finite())
            {
                if rounded.is_nan() {
                    return false;
                }
                peak = exact.abs().max(peak);
                error = (rounded - exact).abs().max(error);
            }
        }
    }
    error <= MOST_ROUND_OFF * peak
}

/// The words of [`Interpreter::code`], and the first values of [`Interpreter::numbers`].
fn encode(program: &Program) -> (Vec<[u32; 4]>, Vec<f64>) {
    let mut numbers = vec![0.0; program.uniform_count()];
    let mut starts = BTreeMap::new();
    let words = |&Instruction {
                     op,
                     operands: [a, mut b, mut c],
                     target,
                 }: &Instruction| {
        if let Op::Table(index) = op {
            let rows = program.table(index);
            let start = starts.entry(index).or_insert_with(|| {
                numbers.extend(rows.as_flattened());
                numbers.len() - 2 * rows.len()
            });
            b = program.registers + *start;
            c = rows.len();
        }
        [256 * target + code_of(op), a, b, c].map(|word| word as u32)
    };
    (program.instructions.iter().map(words).collect(), numbers)
}

impl<R: Real> Interpreter<R> {
    /// The error tells why the device cannot evaluate these formulas.
    pub fn new(backend: &Backend, problem: &Problem, graph: &Graph) -> Result<Self, &'static str> {
        let mesh = &problem.mesh;
        let length = problem.units.length;
        let bounds = mesh.bounds();
        let origin = DVec2::ZERO.clamp(bounds.min, bounds.max);
        let local = |at: DVec2| (at - origin) / length;
        let graph = graph.in_coordinates(origin, length);
        let program = graph.program();
        if !fits_a_kernel(&program) {
            return Err("it is too long for a kernel");
        }
        // Off the barycentres, since those of a regular mesh may lie exactly on a jump.
        let place = |[a, b, c]: [DVec2; 3]| local(a.lerp(b, 0.4142).lerp(c, 0.2764));
        let places: Vec<_> = mesh
            .sample_cells()
            .map(|cell| place(mesh.corners(cell)))
            .collect();
        if !keeps_digits::<R>(problem, &graph, &places) {
            return Err("it would lose its digits in f32");
        }
        let (code, numbers) = encode(&program);
        let points: Vec<_> = mesh.points.iter().map(|&at| V2::of(local(at))).collect();
        Ok(Self {
            program,
            code: backend.upload(&code),
            numbers: backend.upload(&numbers.into_iter().map(R::of).collect::<Vec<_>>()),
            points: backend.upload(&points),
            triangles: backend.upload(mesh.triangles.as_flattened()),
        })
    }

    /// Fills `out` with the averages at `time`. Returns false if they are of no use, since a uniform
    /// is infinite: x / t has become (1 / t) x, and then need not give what it did.
    pub fn evaluate(&mut self, backend: &Backend, time: f64, out: &mut Buffer<R>) -> bool {
        let uniforms: Vec<R> = self.program.uniforms(time).into_iter().map(R::of).collect();
        backend.write(&mut self.numbers, &uniforms);
        backend.run(AverageFormulas {
            code: &self.code,
            numbers: &self.numbers,
            points: &self.points,
            triangles: &self.triangles,
            out,
            infinity: f64::INFINITY,
            undefined: f64::NAN,
            program: &self.program,
        });
        !uniforms.iter().any(|uniform| uniform.is_infinite())
    }
}

kernel! {
    /// The cell averages of the program's formulas. WGSL cannot write `infinity`, nor NaN, which is `undefined`.
    Long AverageFormulas<R> / AverageFormulasArgs = average_formulas in ["backend/elementary", "physics/cell_formula/interpreter"];
    for |k| k.triangles.len() / 3;
    read: code: [u32; 4], numbers: R, points: V2<R>, triangles: u32;
    write: out: R;
    values: infinity, undefined;
    constants: program: &'a Program;
}

/// It runs the program from which the code was made, in f64.
fn average_formulas<R: Real>(k: AverageFormulasArgs<R>) {
    assert!(k.code.len() == k.program.instructions.len());
    assert!(k.infinity.is_infinite() && k.undefined.is_nan());
    let uniforms: Vec<f64> = k.numbers[..k.program.uniform_count()]
        .iter()
        .map(|value| value.wide())
        .collect();
    let triangles = k.triangles.as_chunks::<3>().0;
    let corners = |cell: usize| triangles[cell].map(|point| k.points[point as usize].wide());
    average_over_triangles(k.program, &uniforms, corners, k.out);
}

//! How a kernel is declared: one list of arguments, from which both its WGSL bindings and the
//! argument struct of its CPU twin are generated, so that they cannot fall out of step.

use super::buffer::{Buffer, Storage};
use super::cpu::Reduction;
use super::numbers::Element;
use super::totals::TotalNames;

/// How a kernel is launched; each has its section in `shaders/backend/launch.wgsl`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Launch {
    /// Called once for each item.
    Map,
    /// A `Map` whose items loop more than 500 times, so that an invocation can take only one.
    Long,
    /// Called once for each item; the terms it returns are added up.
    Reduce,
    /// A `Reduce` of two sums that depends on the two sums of the last reduction. Its shader gets
    /// those in a call of `begin_NAME`, and they are passed on as its third and fourth sums.
    Chain,
    /// Called once, with the total of the last reduction.
    Finish,
    /// Called in each invocation of a single workgroup, which may wait for each other at barriers.
    Group,
}

impl Launch {
    pub(super) fn reduces(self) -> bool {
        matches!(self, Self::Reduce | Self::Chain)
    }

    /// Whether it reads or writes the totals of a reduction's workgroups.
    pub(super) fn binds_partials(self) -> bool {
        self.reduces() || self == Self::Finish
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    /// One element, read through a uniform binding.
    Uniform,
}

pub struct Binding<'a> {
    pub(super) name: &'static str,
    pub(super) access: Access,
    pub(super) scalar: &'static str,
    pub(super) width: usize,
    pub(super) bytes: usize,
    pub(super) storage: &'a Storage,
}

impl<'a> Binding<'a> {
    pub fn new<T: Element>(name: &'static str, access: Access, buffer: &'a Buffer<T>) -> Self {
        Self {
            name,
            access,
            scalar: T::SCALAR,
            width: T::WIDTH,
            bytes: buffer.bytes(),
            storage: &buffer.storage,
        }
    }

    /// The WGSL type of an element.
    pub(super) fn element(&self) -> String {
        match self.width {
            1 => self.scalar.to_owned(),
            width => format!("vec{width}<{}>", self.scalar),
        }
    }

    pub(super) fn element_bytes(&self) -> usize {
        self.width * if self.scalar == "f64" { 8 } else { 4 }
    }
}

/// A value that is compiled into the shader, so that the branches it rules out cost nothing.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Constant {
    Switch(bool),
    Count(usize),
}

/// What a kernel may list under `constants:`.
pub trait Constants {
    /// Appends its constants to `list`. A single one goes by `name`.
    fn declare(self, name: &'static str, list: &mut Vec<(&'static str, Constant)>);
}

impl Constants for bool {
    fn declare(self, name: &'static str, list: &mut Vec<(&'static str, Constant)>) {
        list.push((name, Constant::Switch(self)));
    }
}

impl Constants for usize {
    fn declare(self, name: &'static str, list: &mut Vec<(&'static str, Constant)>) {
        list.push((name, Constant::Count(self)));
    }
}

/// One call of a kernel, as the GPU back end needs it.
pub struct Dispatch<'a> {
    /// The name of its WGSL function, and of the section that holds it in the last source.
    pub name: &'static str,
    pub launch: Launch,
    pub sources: &'static [&'static str],
    /// The WGSL types `real` and, if it has one, `low`.
    pub types: Vec<&'static str>,
    pub items: usize,
    pub bindings: Vec<Binding<'a>>,
    /// Members of `params` of type `real`, then of type `u32`.
    pub values: Vec<(&'static str, f64)>,
    pub indices: Vec<(&'static str, u32)>,
    pub constants: Vec<(&'static str, Constant)>,
    /// Empty unless the kernel names its totals. A reduction that does not has two sums.
    pub totals: &'static [TotalNames],
}

impl Dispatch<'_> {
    /// The least traffic to memory: each buffer that it binds, once.
    pub fn bytes(&self) -> usize {
        self.bindings.iter().map(|binding| binding.bytes).sum()
    }
}

/// Implemented by [`kernel!`].
pub trait Kernel {
    fn dispatch(&self) -> Dispatch<'_>;
    /// Runs the CPU twin. `total` carries a reduction's result to the kernel that finishes it.
    fn run_twin(&self, total: &mut Reduction<f64>);
}

/// Declares a kernel: a struct of buffers and numbers to hand to `Backend::run`, and a struct of
/// slices and numbers that the CPU twin takes. The buffers that it writes are borrowed mutably.
///
/// ```text
/// kernel! {
///     Map Scale<R> / ScaleArgs = scale in ["fv/operators"]; for |k| k.out.len();
///     on grid: geometry;  read: field: V2<R>;  uniform: ...;  write: out: V2<R>;
///     values: factor;  constants: twice: bool;  totals: ...;
/// }
/// ```
///
/// The shader sees buffers and constants by name and values as `params.factor`. It is made of the
/// shared head of each listed file of `shaders/`, and the section `// --- scale ---` of the last.
/// A kernel whose first precision is that of none of its buffers lists it last, as `precision: R;`.
/// A twin that is named as `scale<Wide>` or `scale<Narrow>` works on blocks, and takes the instruction
/// set first; a reduction is always wide, so that its sums have one order everywhere. What such a twin
/// reads runs on past its end, and it gathers through the buffers of indices listed as `tables:`.
macro_rules! kernel {
    (
        $(#[$doc:meta])*
        $vis:vis $launch:ident $Name:ident<$R:ident $(, $Low:ident)?> / $Args:ident = $twin:ident $(<$Simd:ident>)?
            in [$($file:literal),+];
        for |$this:pat_param| $items:expr;
        $(on $grid:ident: $($part:ident),+;)?
        $(tables: $($table:ident),+;)?
        $(read: $($read:ident: $Read:ty),+;)?
        $(uniform: $uniform:ident: $Uniform:ty;)?
        $(write: $($write:ident: $Write:ty),+;)?
        $(values: $($value:ident),+;)?
        $(constants: $($constant:ident: $Constant:ty),+;)?
        $(totals: $Totals:ty;)?
        $(precision: $Precision:ty;)?
    ) => {
        $(#[$doc])*
        $vis struct $Name<'a, $R: Real $(, $Low: Real)?> {
            $(pub $grid: &'a Grid<$R>,)?
            $($(pub $table: &'a $crate::backend::Buffer<u32>,)+)?
            $($(pub $read: &'a $crate::backend::Buffer<$Read>,)+)?
            $(pub $uniform: &'a $crate::backend::Buffer<$Uniform>,)?
            $($(pub $write: &'a mut $crate::backend::Buffer<$Write>,)+)?
            $($(pub $value: f64,)+)?
            $($(pub $constant: $Constant,)+)?
            $(pub precision: std::marker::PhantomData<$Precision>,)?
        }

        struct $Args<'a, $R: Real $(, $Low: Real)?> {
            $($grid: GridView<'a, $R>,)?
            $($($table: $crate::backend::IndexTable<'a>,)+)?
            $($($read: &'a [$Read],)+)?
            $($uniform: $Uniform,)?
            $($($write: &'a mut [$Write],)+)?
            $($($value: $R,)+)?
            $($($constant: $Constant,)+)?
            $(precision: std::marker::PhantomData<$Precision>,)?
        }

        impl<$R: Real $(, $Low: Real)?> $crate::backend::Kernel for $Name<'_, $R $(, $Low)?> {
            fn dispatch(&self) -> $crate::backend::Dispatch<'_> {
                use $crate::backend::{Access, Binding, Dispatch, Launch};
                let $this = self;
                let indices: &[[(&str, u32); 3]] = &[$(self.$grid.indices())?];
                Dispatch {
                    name: stringify!($twin),
                    launch: Launch::$launch,
                    sources: &[$(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $file, ".wgsl"))),+],
                    types: vec![$R::SCALAR $(, $Low::SCALAR)?],
                    items: $items,
                    bindings: vec![
                        $($(Binding::new(stringify!($part), Access::Read, &self.$grid.$part),)+)?
                        $($(Binding::new(stringify!($table), Access::Read, self.$table),)+)?
                        $($(Binding::new(stringify!($read), Access::Read, self.$read),)+)?
                        $(Binding::new(stringify!($uniform), Access::Uniform, self.$uniform),)?
                        $($(Binding::new(stringify!($write), Access::Write, self.$write),)+)?
                    ],
                    values: vec![$($((stringify!($value), self.$value)),+)?],
                    indices: indices.concat(),
                    constants: kernel!(@constants $($($constant = self.$constant),+)?),
                    totals: &[$(<$Totals as $crate::backend::Totals>::NAMES)?],
                }
            }

            fn run_twin(&self, _total: &mut $crate::backend::Reduction<f64>) {
                $(let $grid = self.$grid.lock();)?
                $($(let $table = self.$table.lock();)+)?
                $($(let $read = self.$read.lock();)+)?
                $($(let mut $write = self.$write.lock_mut();)+)?
                let _in_lanes = !stringify!($($Simd)?).is_empty();
                let arguments = $Args::<$R $(, $Low)?> {
                    $($grid: $grid.view(),)?
                    $($($table: $table.table(0..self.$table.len()),)+)?
                    $($($read: if _in_lanes { $read.padded() } else { $read.values() },)+)?
                    $($uniform: self.$uniform.lock().values()[0],)?
                    $($($write: $write.values(),)+)?
                    $($($value: $R::of(self.$value),)+)?
                    $($($constant: self.$constant,)+)?
                    $(precision: self.precision as std::marker::PhantomData<$Precision>,)?
                };
                kernel!(@call $launch $twin arguments _total $($Simd)?);
            }
        }
    };
    (@constants) => { Vec::new() };
    (@constants $($name:ident = $value:expr),+) => {{
        let mut list = Vec::new();
        $($crate::backend::Constants::declare($value, stringify!($name), &mut list);)+
        list
    }};
    (@call Map $twin:ident $arguments:ident $total:ident) => { $twin($arguments) };
    (@call Reduce $twin:ident $arguments:ident $total:ident) => { *$total = $twin($arguments).convert() };
    (@call Map $twin:ident $arguments:ident $total:ident $Simd:ident) => {
        $crate::backend::with_lanes!($Simd, simd => $twin(simd, $arguments))
    };
    (@call Reduce $twin:ident $arguments:ident $total:ident Wide) => {
        *$total = $crate::backend::with_lanes!(Wide, simd => $twin(simd, $arguments)).convert()
    };
    (@call Chain $twin:ident $arguments:ident $total:ident) => {
        *$total = $twin($arguments, $total.convert()).convert().after(*$total)
    };
    (@call Long $twin:ident $arguments:ident $total:ident) => { $twin($arguments) };
    (@call Group $twin:ident $arguments:ident $total:ident) => { $twin($arguments) };
    (@call Finish $twin:ident $arguments:ident $total:ident) => { $twin($arguments, $total.convert()) };
}
pub(crate) use kernel;

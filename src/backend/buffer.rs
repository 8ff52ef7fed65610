//! Handles to arrays that live on a back end.

use super::cpu::Host;
use super::numbers::{Element, IndexTable};
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

/// The memory behind a buffer.
pub struct Storage {
    pub(super) id: u64,
    /// What it has room for.
    pub(super) bytes: usize,
    /// The values on the CPU back end.
    pub(super) host: RwLock<Host>,
    pub(super) device: Option<wgpu::Buffer>,
    /// Lets the bind groups that hold `device` tell when nothing else does.
    pub(super) in_use: Arc<()>,
}

impl Storage {
    /// For a buffer of the GPU back end's own.
    pub(super) fn internal(buffer: wgpu::Buffer) -> Self {
        Self {
            id: 0,
            bytes: buffer.size() as usize,
            host: RwLock::default(),
            device: Some(buffer),
            in_use: Arc::default(),
        }
    }
}

/// An array on a back end. Clones, casts and prefixes share its memory.
#[derive(Clone)]
pub struct Buffer<T> {
    pub(super) storage: Arc<Storage>,
    pub(super) len: usize,
    pub(super) element: PhantomData<T>,
}

/// A flag on the device. While its first number is not zero, kernels run under it do nothing.
pub type Gate = Buffer<[u32; 4]>;

/// A part of a buffer, to be read back.
#[derive(Clone)]
pub struct BufferRange<T> {
    pub(super) buffer: Buffer<T>,
    pub(super) range: Range<usize>,
    pub(super) merge: Merge,
}

/// What a read-back makes of a range that every rank has.
#[derive(Clone)]
pub enum Merge {
    /// Each rank keeps its own values.
    None,
    /// All take those of the first rank.
    First,
    /// They are the parts of a reduction, and all take those of every rank.
    Totals,
    /// They belong to items that every rank holds. Each item's come from the rank in this list.
    ByOwner(Arc<[u32]>),
}

impl<T> BufferRange<T> {
    pub fn merged(self, merge: Merge) -> Self {
        Self { merge, ..self }
    }
}

impl<T: Element> Buffer<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn bytes(&self) -> usize {
        self.len * size_of::<T>()
    }

    /// This buffer's memory, as elements of another type.
    pub fn cast<U: Element>(&self) -> Buffer<U> {
        Buffer {
            storage: self.storage.clone(),
            len: self.bytes() / size_of::<U>(),
            element: PhantomData,
        }
    }

    /// The first `len` elements.
    pub fn first(&self, len: usize) -> Self {
        assert!(len <= self.len, "a prefix is no longer than its buffer");
        Self {
            len,
            ..self.clone()
        }
    }

    /// The first `len` elements of its memory, which may be more than it has.
    pub fn resized(&self, len: usize) -> Self {
        assert!(
            len * size_of::<T>() <= self.storage.bytes,
            "a buffer is made with room for its halo"
        );
        Self {
            len,
            ..self.clone()
        }
    }

    pub fn range(&self, range: Range<usize>) -> BufferRange<T> {
        BufferRange {
            buffer: self.clone(),
            range,
            merge: Merge::None,
        }
    }

    pub fn whole(&self) -> BufferRange<T> {
        self.range(0..self.len)
    }

    /// The values, for a CPU kernel to read.
    pub fn lock(&self) -> ReadLock<'_, T> {
        let guard = self
            .storage
            .host
            .read()
            .unwrap_or_else(PoisonError::into_inner);
        Locked {
            guard,
            len: self.len,
            element: PhantomData,
        }
    }

    /// The values, for a CPU kernel to write.
    pub fn lock_mut(&self) -> Locked<RwLockWriteGuard<'_, Host>, T> {
        let guard = self
            .storage
            .host
            .try_write()
            .expect("a kernel binds a buffer that it writes only once");
        Locked {
            guard,
            len: self.len,
            element: PhantomData,
        }
    }
}

/// Access to a buffer's values on the host.
pub struct Locked<G, T> {
    guard: G,
    len: usize,
    element: PhantomData<T>,
}

pub type ReadLock<'a, T> = Locked<RwLockReadGuard<'a, Host>, T>;

impl<T: Element> ReadLock<'_, T> {
    pub fn values(&self) -> &[T] {
        bytemuck::cast_slice(
            &bytemuck::cast_slice::<u64, u8>(&self.guard)[..self.len * size_of::<T>()],
        )
    }

    /// The values, running on past the end by a block at least.
    pub fn padded(&self) -> &[T] {
        let bytes: &[u8] = bytemuck::cast_slice(self.guard.with_slack());
        bytemuck::cast_slice(&bytes[..bytes.len() / size_of::<T>() * size_of::<T>()])
    }
}

impl ReadLock<'_, u32> {
    pub fn table(&self, range: Range<usize>) -> IndexTable<'_> {
        self.guard.table(range)
    }
}

impl<T: Element> Locked<RwLockWriteGuard<'_, Host>, T> {
    pub fn values(&mut self) -> &mut [T] {
        let bytes = bytemuck::cast_slice_mut::<u64, u8>(&mut self.guard);
        bytemuck::cast_slice_mut(&mut bytes[..self.len * size_of::<T>()])
    }
}

//! Guest memory as the host sees it: big-endian, full of holes, and never trusted.

use std::ops::Add;

use serde::{Deserialize, Serialize};

/// A plain guest address.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Aptr(pub u32);

impl Aptr {
    /// The null pointer.
    pub const NULL: Self = Self(0);

    /// Whether this is the null pointer.
    pub fn is_null(self) -> bool {
        self == Self::NULL
    }
}

/// Addresses wrap, as on the CPU.
impl Add<u32> for Aptr {
    type Output = Self;

    fn add(self, offset: u32) -> Self {
        Self(self.0.wrapping_add(offset))
    }
}

/// An emulator's memory. Chip registers and unmapped addresses are no part of it.
pub trait GuestMemory {
    /// `len` bytes of RAM or ROM, or `None` if any of them is neither.
    fn bytes(&self, at: Aptr, len: u32) -> Option<&[u8]>;

    /// `len` bytes of RAM, or `None` if any of them is not. Code that the emulator has cached
    /// from these bytes must not outlive a change to them.
    fn bytes_mut(&mut self, at: Aptr, len: u32) -> Option<&mut [u8]>;
}

/// RAM that starts at address 0.
impl GuestMemory for Vec<u8> {
    fn bytes(&self, at: Aptr, len: u32) -> Option<&[u8]> {
        self.get(at.0 as usize..)?.get(..len as usize)
    }

    fn bytes_mut(&mut self, at: Aptr, len: u32) -> Option<&mut [u8]> {
        self.get_mut(at.0 as usize..)?.get_mut(..len as usize)
    }
}

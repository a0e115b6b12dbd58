//! BCPL pointers and strings, and checked access to guest memory.

use serde::{Deserialize, Serialize};

use crate::{Aptr, DateStamp, DosError, DosResult, DosString, GuestMemory};

/// AmigaDOS has no code for a bad address, since an Amiga would simply crash.
const BAD_ADDRESS: DosError = DosError::BadNumber;

/// Longer than any path, pattern or name that AmigaDOS builds.
const C_STRING_LIMIT: u32 = 4096;

/// An address divided by four.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Bptr(pub u32);

impl Bptr {
    /// The pointer to a longword-aligned address.
    pub fn to(address: Aptr) -> Self {
        Self(address.0 >> 2)
    }

    /// The address that it points to.
    pub fn address(self) -> Aptr {
        Aptr(self.0 << 2)
    }
}

/// A [`Bptr`] to a length byte and that many characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bstr(pub Bptr);

impl Bstr {
    /// The text. A null pointer is the empty string.
    pub fn read(self, memory: &(impl GuestMemory + ?Sized)) -> DosResult<DosString> {
        match self.0.address() {
            Aptr::NULL => Ok(DosString::default()),
            at => memory.counted_string(at),
        }
    }
}

/// Typed access that fails with `BadNumber` for a null pointer or outside memory.
pub trait Checked: GuestMemory {
    /// `len` bytes. An empty slice needs no address.
    fn slice(&self, at: Aptr, len: u32) -> DosResult<&[u8]> {
        match (at, len) {
            (_, 0) => Ok(&[]),
            (Aptr::NULL, _) => Err(BAD_ADDRESS),
            _ => self.bytes(at, len).ok_or(BAD_ADDRESS),
        }
    }

    /// `len` bytes of RAM. An empty slice needs no address.
    fn slice_mut(&mut self, at: Aptr, len: u32) -> DosResult<&mut [u8]> {
        match (at, len) {
            (_, 0) => Ok(&mut []),
            (Aptr::NULL, _) => Err(BAD_ADDRESS),
            _ => self.bytes_mut(at, len).ok_or(BAD_ADDRESS),
        }
    }

    /// A copy of `N` bytes.
    fn array<const N: usize>(&self, at: Aptr) -> DosResult<[u8; N]> {
        self.slice(at, N as u32)?
            .try_into()
            .map_err(|_| BAD_ADDRESS)
    }

    /// One byte.
    fn byte(&self, at: Aptr) -> DosResult<u8> {
        self.array(at).map(u8::from_be_bytes)
    }

    /// One word.
    fn word(&self, at: Aptr) -> DosResult<u16> {
        self.array(at).map(u16::from_be_bytes)
    }

    /// One longword.
    fn long(&self, at: Aptr) -> DosResult<u32> {
        self.array(at).map(u32::from_be_bytes)
    }

    /// `N` longwords.
    fn longs<const N: usize>(&self, at: Aptr) -> DosResult<[u32; N]> {
        let (longs, _) = self.slice(at, N as u32 * 4)?.as_chunks();
        let longs: &[[u8; 4]; N] = longs.try_into().map_err(|_| BAD_ADDRESS)?;
        Ok(longs.map(u32::from_be_bytes))
    }

    /// The pointer stored at `at`.
    fn aptr(&self, at: Aptr) -> DosResult<Aptr> {
        self.long(at).map(Aptr)
    }

    /// The BCPL pointer stored at `at`.
    fn bptr(&self, at: Aptr) -> DosResult<Bptr> {
        self.long(at).map(Bptr)
    }

    /// The date stored at `at`.
    fn date(&self, at: Aptr) -> DosResult<DateStamp> {
        let [days, minutes, ticks] = self.longs(at)?;
        Ok(DateStamp {
            days,
            minutes,
            ticks,
        })
    }

    /// A length byte and that many characters.
    fn counted_string(&self, at: Aptr) -> DosResult<DosString> {
        Ok(self.slice(at + 1, self.byte(at)?.into())?.into())
    }

    /// The characters before a NUL, or `LineTooLong`.
    fn c_string(&self, at: Aptr) -> DosResult<DosString> {
        for len in 0..C_STRING_LIMIT {
            if self.byte(at + len)? == 0 {
                return Ok(self.slice(at, len)?.into());
            }
        }
        Err(DosError::LineTooLong)
    }

    /// Stores bytes: all of them or none.
    fn put(&mut self, at: Aptr, data: &[u8]) -> DosResult<()> {
        let len = u32::try_from(data.len()).map_err(|_| BAD_ADDRESS)?;
        self.slice_mut(at, len)?.copy_from_slice(data);
        Ok(())
    }

    /// Stores one longword.
    fn put_long(&mut self, at: Aptr, value: u32) -> DosResult<()> {
        self.put(at, &value.to_be_bytes())
    }

    /// Stores longwords: all of them or none.
    fn put_longs(&mut self, at: Aptr, values: &[u32]) -> DosResult<()> {
        let (slots, _) = self.slice_mut(at, values.len() as u32 * 4)?.as_chunks_mut();
        for (slot, value) in slots.iter_mut().zip(values) {
            *slot = value.to_be_bytes();
        }
        Ok(())
    }

    /// Stores text and a NUL.
    fn put_c_string(&mut self, at: Aptr, text: &[u8]) -> DosResult<()> {
        let slot = self.slice_mut(at, text.len() as u32 + 1)?;
        slot[..text.len()].copy_from_slice(text);
        slot[text.len()] = 0;
        Ok(())
    }

    /// Stores a length byte, text and a NUL, or fails with `LineTooLong` past 255 characters.
    fn put_counted_string(&mut self, at: Aptr, text: &[u8]) -> DosResult<()> {
        let len = u8::try_from(text.len()).map_err(|_| DosError::LineTooLong)?;
        self.put(at, &[len])?;
        self.put_c_string(at + 1, text)
    }
}

impl<M: GuestMemory + ?Sized> Checked for M {}

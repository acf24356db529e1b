//! A quick hash for the titles of columns.
//!
//! Each row of a table is asked for dozens of columns by their titles, and the standard hash would
//! take a tenth of the time of reading and dispatching a large network.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

pub(super) type ByTitle<'a, T> = HashMap<&'a str, T, BuildHasherDefault<TitleHasher>>;

/// The constants of the 64-bit FNV-1a hash.
const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
const PRIME: u64 = 0x0100_0000_01b3;

pub(super) struct TitleHasher(u64);

impl Default for TitleHasher {
    fn default() -> Self {
        Self(OFFSET_BASIS)
    }
}

impl Hasher for TitleHasher {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(PRIME);
        }
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}

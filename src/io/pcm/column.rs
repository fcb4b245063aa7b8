//! Storing a long list of small whole numbers compactly.

use serde::de::{Deserialize, Deserializer, Error};
use serde::{Serialize, Serializer};

/// Numbers packed seven bits to a byte, low bits first (LEB128), in memory as in a binary file.
/// In text it is a plain array.
#[derive(Clone, Debug, Default)]
pub(super) struct Column(Vec<u8>);

const MORE: u8 = 0x80;

impl Column {
    pub fn with_capacity(bytes: usize) -> Self {
        Self(Vec::with_capacity(bytes))
    }

    #[inline]
    pub fn push(&mut self, mut value: u32) {
        while value >= MORE.into() {
            self.0.push(value as u8 | MORE);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    /// For each value, how many of them are lower.
    #[inline(always)]
    pub fn push_ranks(&mut self, values: &[u32]) {
        let rank = |value: &u32| values.iter().map(|other| u32::from(other < value)).sum::<u32>();
        if values.len() <= MORE.into() {
            self.0.extend(values.iter().map(|value| rank(value) as u8));
        } else {
            values.iter().for_each(|value| self.push(rank(value)));
        }
    }

    pub fn joined<'a>(parts: impl Iterator<Item = &'a Self>) -> Self {
        Self(parts.map(|part| &part.0[..]).collect::<Vec<_>>().concat())
    }

    pub fn len(&self) -> usize {
        // Sums of bytes run in vectors.
        let ends = |part: &[u8]| part.iter().map(|&byte| u8::from(byte < MORE)).sum::<u8>();
        self.0.chunks(128).map(|part| usize::from(ends(part))).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        let mut bytes = self.0.iter();
        std::iter::from_fn(move || {
            let (mut value, mut shift) = (0, 0u32);
            loop {
                let byte = *bytes.next()?;
                value |= u32::from(byte & !MORE).unbounded_shl(shift);
                if byte < MORE {
                    return Some(value);
                }
                shift = shift.saturating_add(7);
            }
        })
    }

    pub fn to_vec(&self) -> Vec<u32> {
        let mut values = Vec::with_capacity(self.len());
        values.extend(self.iter());
        values
    }
}

impl FromIterator<u32> for Column {
    fn from_iter<I: IntoIterator<Item = u32>>(values: I) -> Self {
        let mut column = Self::default();
        values.into_iter().for_each(|value| column.push(value));
        column
    }
}

impl Serialize for Column {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        if out.is_human_readable() {
            out.collect_seq(self.iter())
        } else {
            out.serialize_bytes(&self.0)
        }
    }
}

impl<'de> Deserialize<'de> for Column {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        if input.is_human_readable() {
            return Vec::<u32>::deserialize(input).map(Self::from_iter);
        }
        // Borrowing checks the length against the file before anything is allocated.
        match <&[u8]>::deserialize(input)? {
            [.., MORE..=u8::MAX] => Err(D::Error::custom("a list ends in the middle of a number")),
            bytes => Ok(Self(bytes.into())),
        }
    }
}

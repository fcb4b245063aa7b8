//! Lists of numbers: `3(1 2 3)`, `(1 2 3)`, `3{1}`, or a count and raw bytes in brackets.

use super::parser::Parser;
use crate::Result;

/// The label -1, with which old meshes pad their lists.
pub(super) const NO_LABEL: u32 = u32::MAX;

impl Parser<'_> {
    /// Passes a list's type, as in `List<label>`, and returns its count if it has one.
    #[inline]
    fn list_count(&mut self) -> Result<Option<u64>> {
        if self.peek() == Some(b'L') && self.scanner.eat("List<") {
            self.scanner.skip_past(">")?;
        }
        if self.peek() == Some(b'(') { Ok(None) } else { self.scanner.int().map(Some) }
    }

    /// Calls `item` for each member of a list in brackets.
    pub fn each(&mut self, item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        let count = self.list_count()?;
        self.members(count, item)
    }

    #[inline]
    fn members(
        &mut self,
        count: Option<u64>,
        mut item: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        // A binary file leaves out the brackets of an empty list.
        if count == Some(0) && self.peek() != Some(b'(') {
            return Ok(());
        }
        self.expect(b'(')?;
        let mut found = 0;
        while !self.eat(b')') {
            item(self)?;
            found += 1;
        }
        match count.filter(|&count| count != found) {
            Some(count) => {
                Err(self.scanner.error(format!("the list announces {count} items but has {found}")))
            }
            None => Ok(()),
        }
    }

    /// Appends a list to `out`. The `N{v}` form, which the file's size does not bound, may be
    /// `most` long.
    #[inline]
    pub fn list<T: Clone>(
        &mut self,
        out: &mut Vec<T>,
        most: usize,
        text: impl Fn(&mut Self) -> Result<T>,
        raw: impl Fn(&mut Self, usize, &mut Vec<T>) -> Result<()>,
    ) -> Result<()> {
        match self.list_count()? {
            Some(count) if self.eat(b'{') => {
                if count > most as u64 {
                    return Err(self
                        .scanner
                        .error(format!("{count} equal items are too many here")));
                }
                out.resize(out.len() + count as usize, text(self)?);
                self.expect(b'}')
            }
            Some(count @ 1..) if self.scanner.binary => {
                self.expect(b'(')?;
                raw(self, self.scanner.bounded(count, 1)?, out)?;
                if !self.scanner.rest().starts_with(b")") {
                    return Err(self
                        .scanner
                        .error(format!("the list does not end after its {count} items")));
                }
                self.expect(b')')
            }
            count => self.members(count, |parser| text(parser).map(|item| out.push(item))),
        }
    }

    /// Indices, or [`NO_LABEL`].
    pub fn labels(&mut self, most: usize) -> Result<Vec<u32>> {
        let mut labels = Vec::new();
        self.append_labels(&mut labels, most).map(|()| labels)
    }

    #[inline]
    pub fn append_labels(&mut self, out: &mut Vec<u32>, most: usize) -> Result<()> {
        let text = |parser: &mut Self| {
            parser.peek();
            match parser.scanner.int::<i32>()? {
                label @ -1.. => Ok(label as u32),
                label => Err(parser.scanner.error(format!("{label} is not an index"))),
            }
        };
        self.list(out, most, text, Self::raw_labels)
    }

    pub fn raw_labels(&mut self, count: usize, out: &mut Vec<u32>) -> Result<()> {
        let fits = |bytes: [u8; 8]| i32::try_from(i64::from_le_bytes(bytes)).is_ok();
        // The Foundation's headers do not give the size.
        let wide = self.label_size.map_or_else(
            || {
                self.closes_after(count, 8)
                    && self.scanner.clone().raws(count).is_ok_and(|mut all| all.all(fits))
            },
            |size| size == 8,
        );
        if !wide {
            out.extend(self.scanner.raws(count)?.map(u32::from_le_bytes));
            return Ok(());
        }
        let labels = self.scanner.raws(count)?;
        if !labels.clone().all(fits) {
            return Err(self.scanner.error("the list that ends here has a label above 2^31"));
        }
        out.extend(labels.map(|bytes| i64::from_le_bytes(bytes) as u32));
        Ok(())
    }

    fn closes_after(&self, count: usize, size: usize) -> bool {
        self.scanner.rest().get(count.saturating_mul(size)) == Some(&b')')
    }

    pub fn flags(&mut self, most: usize) -> Result<Vec<bool>> {
        let text = |parser: &mut Self| {
            parser.peek();
            let before = parser.scanner.clone();
            match parser.scanner.take_while(|byte| byte.is_ascii_alphanumeric()) {
                b"1" | b"true" | b"on" | b"yes" => Ok(true),
                b"0" | b"false" | b"off" | b"no" => Ok(false),
                _ => Err(before.expected("0 or 1")),
            }
        };
        let raw = |parser: &mut Self, count, out: &mut Vec<bool>| {
            parser.scanner.take(count).map(|bytes| out.extend(bytes.iter().map(|&byte| byte != 0)))
        };
        let mut flags = Vec::new();
        self.list(&mut flags, most, text, raw).map(|()| flags)
    }

    /// A list of scalars or of vectors.
    pub fn tuples<const N: usize>(&mut self) -> Result<Vec<[f64; N]>> {
        let mut tuples = Vec::new();
        self.list(&mut tuples, 1, Self::tuple, Self::raw_tuples).map(|()| tuples)
    }

    #[inline]
    pub fn tuple<const N: usize>(&mut self) -> Result<[f64; N]> {
        let mut tuple = [0.0; N];
        if N > 1 {
            self.expect(b'(')?;
        }
        for value in &mut tuple {
            self.peek();
            *value = self.scanner.float()?;
        }
        if N > 1 {
            self.expect(b')')?;
        }
        Ok(tuple)
    }

    pub fn raw_tuples<const N: usize>(
        &mut self,
        count: usize,
        out: &mut Vec<[f64; N]>,
    ) -> Result<()> {
        fn group<const N: usize>(
            mut values: impl ExactSizeIterator<Item = f64>,
            out: &mut Vec<[f64; N]>,
        ) {
            out.extend(
                (0..values.len() / N).map(|_| [(); N].map(|()| values.next().unwrap_or(0.0))),
            );
        }
        let count = count.saturating_mul(N);
        let guess = || !self.closes_after(count, 8) && self.closes_after(count, 4);
        if self.scalar_size.map_or_else(guess, |size| size == 4) {
            group(self.scanner.raws(count)?.map(|bytes| f32::from_le_bytes(bytes).into()), out);
        } else {
            group(self.scanner.raws(count)?.map(f64::from_le_bytes), out);
        }
        Ok(())
    }
}

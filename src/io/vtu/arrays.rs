//! VTK's data arrays: as text inside their tags, or raw after the XML.

use crate::io::output::Sink;
use crate::io::vtk::{Column, Values};
use std::io::{Result, Write};

/// A type of number that VTK has a name for.
pub(super) trait Number: Copy {
    const NAME: &str;
    fn write(self, out: &mut Sink, ascii: bool) -> Result<()>;
}

macro_rules! number {
    ($type:ty, $name:literal, $text:ident) => {
        impl Number for $type {
            const NAME: &str = $name;

            #[inline]
            fn write(self, out: &mut Sink, ascii: bool) -> Result<()> {
                if ascii {
                    out.write_all($text::Buffer::new().format(self).as_bytes())
                } else {
                    out.write_all(&self.to_le_bytes())
                }
            }
        }
    };
}

number!(u8, "UInt8", itoa);
number!(i32, "Int32", itoa);
number!(i64, "Int64", itoa);
number!(f64, "Float64", zmij);

type Body<'a> = Box<dyn FnOnce(&mut Sink) -> Result<()> + 'a>;

/// Writes tags at once, and holds back raw values, which are only made as they are written.
pub(super) struct Arrays<'a> {
    ascii: bool,
    appended: Vec<Body<'a>>,
    offset: usize,
    /// In field data, where nothing else gives an array's length.
    counted: bool,
}

impl<'a> Arrays<'a> {
    pub fn new(ascii: bool) -> Self {
        Self { ascii, appended: Vec::new(), offset: 0, counted: false }
    }

    /// Adds an array of `tuples` times `components` values.
    pub fn add<T: Number>(
        &mut self,
        out: &mut Sink,
        name: &str,
        (tuples, components): (usize, usize),
        mut values: impl Iterator<Item = T> + 'a,
    ) -> Result<()> {
        write!(out, r#"<DataArray type="{}" Name="{}""#, T::NAME, escape(name))?;
        if self.counted {
            write!(out, r#" NumberOfTuples="{tuples}""#)?;
        }
        if components > 1 {
            write!(out, r#" NumberOfComponents="{components}""#)?;
        }
        if self.ascii {
            out.write_all(br#" format="ascii">"#)?;
            for (at, value) in values.enumerate() {
                out.write_all(if at % 6 == 0 { b"\n" } else { b" " })?;
                value.write(out, true)?;
            }
            return out.write_all(b"\n</DataArray>\n");
        }
        writeln!(out, r#" format="appended" offset="{}"/>"#, self.offset)?;
        let bytes = tuples * components * size_of::<T>();
        self.offset += size_of::<u64>() + bytes;
        self.appended.push(Box::new(move |out| {
            out.write_all(&(bytes as u64).to_le_bytes())?;
            values.try_for_each(|value| value.write(out, false))
        }));
        Ok(())
    }

    pub fn section(&mut self, out: &mut Sink, tag: &str, columns: Vec<Column<'a>>) -> Result<()> {
        writeln!(out, "<{tag}>")?;
        self.counted = tag == "FieldData";
        for Column { name, tuples, components, values } in columns {
            match values {
                Values::Int(values) => self.add(out, name, (tuples, components), values),
                Values::Long(values) => self.add(out, name, (tuples, components), values),
                Values::Real(values) => self.add(out, name, (tuples, components), values),
            }?;
        }
        self.counted = false;
        writeln!(out, "</{tag}>")
    }

    pub fn finish(self, out: &mut Sink) -> Result<()> {
        if self.ascii {
            return Ok(());
        }
        out.write_all(b"<AppendedData encoding=\"raw\">\n_")?;
        self.appended.into_iter().try_for_each(|body| body(out))?;
        out.write_all(b"\n</AppendedData>\n")
    }
}

/// The tag by which a `.pvtu` file announces an array of its pieces.
#[cfg(feature = "parallel")]
pub(super) fn declare(Column { name, components, values, .. }: &Column) -> String {
    let kind = match values {
        Values::Int(_) => i32::NAME,
        Values::Long(_) => i64::NAME,
        Values::Real(_) => f64::NAME,
    };
    format!(
        "<PDataArray type=\"{kind}\" Name=\"{}\" NumberOfComponents=\"{components}\"/>\n",
        escape(name)
    )
}

pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

//! The caller's arrays, texts and structures.

use crate::status::{argument, Result};
use std::ffi::{c_char, CStr};
use std::path::PathBuf;

fn check<T>(name: &str, first: *const T, count: usize) -> Result<()> {
    if first.is_null() || !first.is_aligned() {
        argument(format!("{name} is null, or not aligned"))
    } else if count > u32::MAX as usize * 9 {
        argument(format!("{name} cannot have {} entries", count as isize))
    } else {
        Ok(())
    }
}

pub(crate) unsafe fn array<'a, T>(name: &str, first: *const T, count: usize) -> Result<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    }
    check(name, first, count).map(|()| std::slice::from_raw_parts(first, count))
}

/// `count` values of `N` numbers each.
pub(crate) unsafe fn tuples<'a, const N: usize>(
    name: &str,
    first: *const f64,
    count: usize,
) -> Result<&'a [[f64; N]]> {
    array(name, first.cast(), count)
}

/// Numbers that must be at least `least`.
pub(crate) unsafe fn indices<'a>(
    name: &str,
    first: *const i32,
    count: usize,
    least: i32,
) -> Result<&'a [u32]> {
    match array(name, first, count)?.iter().position(|&index| index < least) {
        Some(at) => argument(format!("{name} has {} at entry {at}", *first.add(at))),
        None => array(name, first.cast(), count),
    }
}

/// Copies `values` out, if `count` is their number.
pub(crate) unsafe fn fill(values: &[f64], first: *mut f64, count: usize) -> Result<()> {
    if count != values.len() {
        return argument(format!(
            "the array has room for {count} numbers, but needs {}",
            values.len()
        ));
    }
    if count > 0 {
        check("the array", first, count)?;
        first.copy_from(values.as_ptr(), count);
    }
    Ok(())
}

/// Gives a result to a caller who wants it.
pub(crate) unsafe fn put<T>(place: *mut T, value: T) {
    if !place.is_null() {
        place.write_unaligned(value);
    }
}

/// Copies as much of a structure as the caller's version of the header has.
pub(crate) unsafe fn put_sized<T>(place: *mut T, size: usize, value: T) -> Result<()> {
    check("the structure", place, 1)?;
    if size == 0 || size > size_of::<T>() || !size.is_multiple_of(align_of::<T>()) {
        return argument(format!(
            "this library's structure has {} bytes, not {size}",
            size_of::<T>()
        ));
    }
    place.cast::<u8>().copy_from((&raw const value).cast(), size);
    Ok(())
}

pub(crate) unsafe fn text<'a>(name: &str, first: *const c_char) -> Result<&'a str> {
    check(name, first, 1)?;
    CStr::from_ptr(first).to_str().or_else(|_| argument(format!("{name} is not UTF-8")))
}

pub(crate) unsafe fn path(first: *const c_char) -> Result<PathBuf> {
    #[cfg(unix)]
    if !first.is_null() {
        use std::os::unix::ffi::OsStrExt;
        return Ok(std::ffi::OsStr::from_bytes(CStr::from_ptr(first).to_bytes()).into());
    }
    text("the path", first).map(PathBuf::from)
}

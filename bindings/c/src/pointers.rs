//! The caller's arrays, texts and structures.

use crate::status::{argument, c_text, Result};
use std::cell::RefCell;
use std::ffi::{c_char, CStr, CString};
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
pub(crate) unsafe fn fill<T>(values: &[T], first: *mut T, count: usize) -> Result<()> {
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

/// Fortran has no NULL for a string, so an empty one means none too.
pub(crate) unsafe fn optional_text<'a>(
    name: &str,
    first: *const c_char,
) -> Result<Option<&'a str>> {
    (!first.is_null() && *first != 0).then(|| text(name, first)).transpose()
}

/// The same for a path.
pub(crate) unsafe fn optional_path(first: *const c_char) -> Result<Option<PathBuf>> {
    (!first.is_null() && *first != 0).then(|| path(first)).transpose()
}

/// Three numbers, or with NULL none.
pub(crate) unsafe fn optional_point(name: &str, first: *const f64) -> Result<Option<[f64; 3]>> {
    (!first.is_null()).then(|| Ok(tuples(name, first, 1)?[0])).transpose()
}

/// Copies `values` out to a caller who wants them, and has made room for them.
pub(crate) unsafe fn offer<T>(values: &[T], first: *mut T) -> Result<()> {
    if first.is_null() {
        return Ok(());
    }
    fill(values, first, values.len())
}

/// Gives a name, which lasts until this thread is given the next.
pub(crate) unsafe fn put_name(place: *mut *const c_char, name: &str) {
    thread_local!(static NAME: RefCell<CString> = RefCell::default());
    NAME.set(c_text(name));
    put(place, NAME.with_borrow(|name| name.as_ptr()));
}

/// One of a list that the caller goes through by number.
pub(crate) fn nth<'a, T>(what: &str, all: &'a [T], at: usize) -> polycleave::Result<&'a T> {
    let beyond = || format!("there is no {what} {}, of {}", at as isize, all.len());
    all.get(at).ok_or_else(|| polycleave::Error::Argument(beyond()))
}

/// The numbers of patches.
pub(crate) unsafe fn patch_numbers(first: *const i32, count: usize) -> Result<Vec<usize>> {
    Ok(indices("patches", first, count, 0)?.iter().map(|&patch| patch as usize).collect())
}

//! Messages that the caller carries, with its own MPI or by any other means.

use crate::status::{argument, Result};
use polycleave::parallel::Carrier;
use std::ffi::c_void;

/// The caller's way to pass messages. The library then calls no MPI of its own. All ranks are in each
/// callback together, on the thread that called the library. A callback must not throw.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Communicator {
    /// `sizeof` this struct.
    pub size: usize,
    /// Passed to each callback. It must last as long as the handle that is made with it.
    pub context: *mut c_void,
    pub rank: i32,
    pub ranks: i32,
    /// The sum of all ranks' values, or unless `is_max` is 0 the greatest. All must get the same number.
    pub reduce: Option<unsafe extern "C" fn(context: *mut c_void, value: f64, is_max: i32) -> f64>,
    /// As MPI_Alltoall, with one number for each rank.
    pub all_to_all:
        Option<unsafe extern "C" fn(context: *mut c_void, sent: *const i64, received: *mut i64)>,
    /// As MPI_Alltoallv, with a count of bytes for each rank. The messages lie one after another.
    pub exchange: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            sent: *const c_void,
            sent_counts: *const i64,
            received: *mut c_void,
            received_counts: *const i64,
        ),
    >,
}

impl Communicator {
    pub(crate) unsafe fn checked(given: *const Self) -> Result<Self> {
        if given.is_null() || given.cast::<usize>().read_unaligned() != size_of::<Self>() {
            return argument("the communicator is null, or its size is not set");
        }
        let given = given.read_unaligned();
        if given.reduce.is_none() || given.all_to_all.is_none() || given.exchange.is_none() {
            return argument("the communicator lacks a callback");
        } else if !(0..given.ranks).contains(&given.rank) {
            return argument(format!("there is no rank {} of {}", given.rank, given.ranks));
        }
        Ok(given)
    }

    fn reduced(&self, value: f64, is_max: bool) -> f64 {
        self.reduce.map_or(value, |reduce| unsafe { reduce(self.context, value, is_max.into()) })
    }
}

impl Carrier for Communicator {
    fn rank(&self) -> usize {
        self.rank as usize
    }

    fn size(&self) -> usize {
        self.ranks as usize
    }

    fn trade(&self, mut messages: Vec<(usize, Vec<u8>)>) -> Vec<(usize, Vec<u8>)> {
        let (Some(all_to_all), Some(exchange)) = (self.all_to_all, self.exchange) else {
            return Vec::new();
        };
        let (mut going, mut coming) = (vec![0; self.ranks as usize], vec![0; self.ranks as usize]);
        messages.sort_by_key(|message| message.0);
        messages.iter().for_each(|(rank, bytes)| going[*rank] = bytes.len() as i64);
        unsafe { all_to_all(self.context, going.as_ptr(), coming.as_mut_ptr()) };
        // Each gets a spare byte: an empty vector's address is 1, which to Open MPI is MPI_IN_PLACE.
        let sent: Vec<u8> = messages.into_iter().flat_map(|message| message.1).chain([0]).collect();
        let mut came = vec![0u8; coming.iter().sum::<i64>() as usize + 1];
        unsafe {
            exchange(
                self.context,
                sent.as_ptr().cast(),
                going.as_ptr(),
                came.as_mut_ptr().cast(),
                coming.as_ptr(),
            )
        };
        let (mut rest, senders) =
            (&came[..], coming.iter().enumerate().filter(|sender| *sender.1 > 0));
        let message = |(rank, &length): (usize, &i64)| {
            let own;
            (own, rest) = rest.split_at(length as usize);
            (rank, own.to_vec())
        };
        senders.map(message).collect()
    }

    fn sum(&self, value: f64) -> f64 {
        self.reduced(value, false)
    }

    fn max(&self, value: f64) -> f64 {
        self.reduced(value, true)
    }
}

/// After a panic the other ranks would wait for ever. A launcher ends them when one process dies.
pub(crate) fn or_abort<T>(work: impl FnOnce() -> T) -> T {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work))
        .unwrap_or_else(|_| std::process::abort())
}

/// Fails on all ranks if the arguments of one are wrong.
pub(crate) fn agreed<A>(ranks: &impl Carrier, arguments: Result<A>) -> Result<A> {
    let wrong = ranks.max(if arguments.is_err() { ranks.rank() as f64 } else { -1.0 });
    let arguments = arguments?;
    if wrong >= 0.0 {
        return argument(format!("rank {wrong} has passed a wrong argument"));
    }
    Ok(arguments)
}

//! Floating-point traps. Solvers turn them on, and the engine counts on infinities and NaN being quiet.

/// Larger than any C library's `fenv_t`.
#[repr(C, align(16))]
struct Environment([u8; 256]);

#[cfg_attr(unix, link(name = "m"))]
extern "C" {
    fn feholdexcept(saved: *mut Environment) -> i32;
    fn fesetenv(saved: *const Environment) -> i32;
}

/// While it exists, this thread takes no traps. Threads that it starts inherit that, or start with none.
pub(crate) struct Masked(Environment);

impl Masked {
    pub(crate) fn new() -> Self {
        let mut saved = Environment([0; 256]);
        unsafe { feholdexcept(&mut saved) };
        Self(saved)
    }
}

/// The flags that were raised in between go too, so the caller sees nothing of them.
impl Drop for Masked {
    fn drop(&mut self) {
        unsafe { fesetenv(&self.0) };
    }
}

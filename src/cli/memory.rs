//! Turns running out of memory into an error with exit status 2. Rust would otherwise abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

use super::Status;

#[global_allocator]
static ALLOCATOR: ExitOnFailure = ExitOnFailure;

/// The system allocator, except that it exits the process when an allocation fails.
struct ExitOnFailure;

fn exit_if_null(pointer: *mut u8, size: usize) -> *mut u8 {
    if pointer.is_null() {
        // Standard error is unbuffered, so this allocates nothing. If it is closed, the exit status
        // still reports the error.
        let _ = writeln!(
            std::io::stderr(),
            "error: out of memory: {size} more bytes were needed"
        );
        std::process::exit(Status::Stopped as i32);
    }
    pointer
}

// SAFETY: every call goes to the system's allocator unchanged, and nothing here unwinds.
#[expect(unsafe_code, reason = "an allocator cannot be written without it")]
unsafe impl GlobalAlloc for ExitOnFailure {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        exit_if_null(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        exit_if_null(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        exit_if_null(unsafe { System.realloc(pointer, layout, size) }, size)
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

//! Makes running out of memory an error with status 2, where Rust would abort, and asks for
//! huge pages under images.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

use super::Status;

#[global_allocator]
static ALLOCATOR: ExitOnFailure = ExitOnFailure;

/// The system's allocator, but for what happens when it fails and for the size of its pages.
struct ExitOnFailure;

fn exit_if_null(pointer: *mut u8, size: usize) -> *mut u8 {
    if pointer.is_null() {
        // Standard error is unbuffered, so this allocates nothing. If it is closed, the status
        // must speak alone.
        let _ = writeln!(
            std::io::stderr(),
            "error: out of memory: {size} more bytes were needed"
        );
        std::process::exit(Status::Stopped as i32);
    }
    pointer
}

/// Filling a 4K image in pages of 4 KiB takes a fifth of the time of decoding it. Many Linux
/// systems give huge pages only on request, and a refusal does no harm.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "the standard library has no `madvise`")]
fn ask_for_huge_pages(block: *mut u8, size: usize) {
    const HUGE_PAGE_BYTES: usize = 2 << 20;
    let start = block.addr().next_multiple_of(HUGE_PAGE_BYTES);
    let length = (block.addr() + size).saturating_sub(start);
    if length >= HUGE_PAGE_BYTES {
        // SAFETY: the range lies in the block, and this advice changes none of its bytes.
        unsafe { libc::madvise(block.with_addr(start).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

// SAFETY: every call goes to the system's allocator unchanged, and nothing here unwinds.
#[expect(unsafe_code, reason = "an allocator cannot be written without it")]
unsafe impl GlobalAlloc for ExitOnFailure {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        exit_if_null(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let block = exit_if_null(unsafe { System.alloc_zeroed(layout) }, layout.size());
        #[cfg(target_os = "linux")]
        ask_for_huge_pages(block, layout.size());
        block
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        exit_if_null(unsafe { System.realloc(pointer, layout, size) }, size)
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

//! Says when memory has run out, which otherwise ends in the same trap as any other failure.
#![allow(unsafe_code, reason = "stable Rust shows a failed allocation only to the allocator")]

use std::alloc::{GlobalAlloc, Layout};

use wasm_bindgen::prelude::*;

use crate::rpc;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = ["document", "body"], js_name = replaceChildren)]
    fn replace_page(text: &str);
}

/// An allocator that tells the user when it has nothing left to give.
pub struct Watched<A> {
    allocator: A,
    /// Must neither allocate nor unwind.
    tell: fn(),
}

impl<A> Watched<A> {
    /// For a worker, which tells its page.
    pub const fn in_worker(allocator: A) -> Self {
        Self { allocator, tell: rpc::signal_short_of_memory }
    }

    /// For the page. Its views can no longer be kept current, so the message takes their place.
    pub const fn in_page(allocator: A) -> Self {
        Self { allocator, tell: || replace_page(rpc::OUT_OF_MEMORY) }
    }

    fn checked(&self, block: *mut u8) -> *mut u8 {
        // The entry points are also compiled natively, where there is no page.
        if block.is_null() && cfg!(target_arch = "wasm32") {
            (self.tell)();
        }
        block
    }
}

// SAFETY: every call and its result are passed on unchanged, and `tell` neither allocates nor unwinds.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Watched<A> {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.checked(unsafe { self.allocator.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.checked(unsafe { self.allocator.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        self.checked(unsafe { self.allocator.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { self.allocator.dealloc(block, layout) }
    }
}

//! Hints that hide the latency of memory, which rules the time of a ministep on a large network.
//! Neither changes any result.

/// Up to about so many nodes, a model's data stay in the cache by themselves.
pub const CACHED_NODES: usize = 8000;

/// Up to about so many, they stay in its nearest levels.
pub const NEARBY_NODES: usize = 500;

/// Asks for the cache line that holds `item`.
#[inline(always)]
#[cfg_attr(target_arch = "x86_64", expect(unsafe_code, reason = "it has no safe form yet"))]
pub fn prefetch<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86_64 processor has SSE, and a prefetch neither reads nor writes a value.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}

/// A vector of copies of `value`, in huge pages if it is large and the system grants them.
pub fn filled<T: Clone>(value: T, len: usize) -> Vec<T> {
    let mut items = reserved(len);
    items.resize(len, value);
    items
}

pub fn copied<T: Clone>(source: &[T]) -> Vec<T> {
    let mut items = reserved(source.len());
    items.extend_from_slice(source);
    items
}

#[cfg_attr(target_os = "linux", expect(unsafe_code, reason = "it is a system call"))]
fn reserved<T>(len: usize) -> Vec<T> {
    const HUGE_PAGE: usize = 1 << 21;
    let items = Vec::<T>::with_capacity(len);
    let start = items.as_ptr().addr().next_multiple_of(HUGE_PAGE);
    let pages = (items.as_ptr().addr() + len * size_of::<T>()).saturating_sub(start) / HUGE_PAGE;
    #[cfg(target_os = "linux")]
    if pages > 0 {
        let range = items.as_ptr().with_addr(start).cast_mut().cast();
        // SAFETY: the range lies within the vector's own allocation, and this advice leaves its
        // contents and its permissions as they are. A refusal does no harm.
        unsafe { libc::madvise(range, pages * HUGE_PAGE, libc::MADV_HUGEPAGE) };
    }
    let _ = pages;
    items
}

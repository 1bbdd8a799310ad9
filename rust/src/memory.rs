//! Hints that hide the latency of memory, which rules the time of a ministep on a large network.
//! None changes any result.

/// Up to about so many nodes, a model's data stay in the cache by themselves.
pub const CACHED_NODES: usize = 8000;

/// Up to about so many, they stay in its nearest levels.
pub const NEARBY_NODES: usize = 4000;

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

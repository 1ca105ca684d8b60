//! Runs hot loops with wider vectors and faster bit counts where the processor has them.
//!
//! Fused multiply-add stays off, so that every processor rounds alike and one seed gives one run.

/// Calls `kernel`. Only what is inlined into it benefits, so mark the closure and its callees `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if *x86::IS_MODERN {
        // SAFETY: the processor has reported every feature that `run` is compiled with.
        return unsafe { x86::run(kernel) };
    }
    kernel()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::is_x86_feature_detected as has;
    use std::sync::LazyLock;

    pub static IS_MODERN: LazyLock<bool> =
        LazyLock::new(|| has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt"));

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub fn run<R>(kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
}

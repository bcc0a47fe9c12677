//! The instruction sets that this CPU can run.

use std::sync::LazyLock;

use fearless_simd::Level;

use crate::base::tuning::Tuning;

/// By name, best first.
static LEVELS: LazyLock<Vec<(&'static str, Level)>> = LazyLock::new(|| {
    let detected = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let levels = [
        detected
            .as_avx512()
            .or_else(|| detected.as_avx2().and_then(avx512_without_xsaves))
            .map(|simd| ("AVX-512", Level::Avx512(simd))),
        detected.as_avx2().map(|simd| ("AVX2", Level::Avx2(simd))),
    ];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let levels = [
        cfg!(target_arch = "aarch64").then_some(("NEON", detected)),
        cfg!(target_feature = "simd128").then_some(("SIMD128", detected)),
    ];
    levels.into_iter().flatten().chain([("baseline", Level::baseline())]).collect()
});

/// As `fearless_simd::dispatch!`, but only for [`LEVELS`]: each copy of the kernels takes long to compile.
macro_rules! dispatch {
    ($level:expr, $simd:ident => $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        use fearless_simd::Simd as _;
        #[cfg(target_arch = "x86_64")]
        let result = match $level {
            fearless_simd::Level::Avx512($simd) => $simd.vectorize(#[inline(always)] || $body),
            fearless_simd::Level::Avx2($simd) => $simd.vectorize(#[inline(always)] || $body),
            other => {
                let $simd = other.as_sse2().expect("every x86-64 CPU has SSE2");
                $body
            }
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!($level, $simd => $body);
        result
    }};
}
pub(crate) use dispatch;

/// The names of the instruction sets that this CPU can run, best first.
pub fn instruction_sets() -> Vec<&'static str> {
    LEVELS.iter().map(|&(name, _)| name).collect()
}

/// The instruction set that `tuning` names, or else the best.
pub(crate) fn tuned_level(tuning: &Tuning) -> (&'static str, Level) {
    *LEVELS.iter().find(|(name, _)| Some(*name) == tuning.instruction_set).unwrap_or(&LEVELS[0])
}

/// The best instruction set.
pub fn best_level() -> Level {
    LEVELS[0].1
}

/// Some hypervisors hide `xsaves`, and `fearless_simd` then passes over AVX-512, at half the speed.
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
#[expect(unsafe_code, reason = "the crate's own detection asks for a feature that no kernel can use")]
fn avx512_without_xsaves(_: fearless_simd::Avx2) -> Option<fearless_simd::Avx512> {
    macro_rules! all_detected {
        ($($feature:tt)+) => { $(std::arch::is_x86_feature_detected!($feature))&&+ };
    }
    let supported = all_detected!(
        "adx" "aes" "avx512bitalg" "avx512bw" "avx512cd" "avx512dq" "avx512f" "avx512ifma" "avx512vbmi" "avx512vbmi2"
        "avx512vl" "avx512vnni" "avx512vpopcntdq" "gfni" "pclmulqdq" "rdrand" "rdseed" "sha" "vaes" "vpclmulqdq"
        "xsavec" "xsaveopt"
    );
    // SAFETY: with those that the AVX2 token proves, these are all the features of the AVX-512 token but
    // `xsaves`. That is a privileged instruction for saving a task's state, which a compiler emits only for
    // its intrinsic, and nothing here calls that.
    supported.then(|| unsafe { fearless_simd::Avx512::assume_supported() })
}

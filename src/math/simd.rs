//! Choosing SIMD instructions at run time.

/// Compiles a function for AVX2 with FMA as well as for the baseline, and picks one when it is first called.
///
/// Only code that is inlined into it gains. Rust fuses only where `mul_add` says so, and the baseline
/// emulates that slowly, so both versions give the same bits.
macro_rules! simd {
    (
        $(#[$attribute:meta])*
        $visibility:vis fn $name:ident $(<$generic:ident: $bound:path>)? ($($argument:ident: $kind:ty),* $(,)?) $(-> $result:ty)? $body:block
    ) => {
        $(#[$attribute])*
        #[multiversion::multiversion(targets("x86_64+avx2+fma"))]
        $visibility fn $name $(<$generic: $bound>)? ($($argument: $kind),*) $(-> $result)? {
            // A closure written in the AVX2 function itself could not be inlined into an iterator's methods.
            #[inline(always)]
            fn body $(<$generic: $bound>)? ($($argument: $kind),*) $(-> $result)? $body
            body($($argument),*)
        }
    };
}
pub(crate) use simd;

/// Runs `$body` with `$simd` bound to the token of explicit SIMD: AVX2's, or the baseline's.
///
/// All that it calls with that token must be `#[inline(always)]`, closures too.
macro_rules! vectorised {
    (|$simd:ident| $body:expr) => {{
        let level = fearless_simd::Level::new();
        // Every further level would be compiled too, for processors that are rare or gain little.
        #[cfg(target_arch = "x86_64")]
        let result = if let Some($simd) = level.as_avx2() {
            fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            )
        } else {
            let $simd = level.as_sse2().expect("every x86-64 processor has SSE2");
            $body
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!(level, $simd => $body);
        result
    }};
}
pub(crate) use vectorised;

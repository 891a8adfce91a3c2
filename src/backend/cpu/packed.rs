//! Blocks in fixed point: nine integers of 24 bits and one exponent, with the leading 16 bits apart from the rest.
//!
//! A product waits for memory, and the leading bits are 5/9 of a block in f32. Their error is 2⁻¹⁵ of the block's
//! largest entry, which a V-cycle notices only in very flat elements. It would add up in a Galerkin product, so that reads all 24.

use std::ops::{BitAnd, Shl, Shr};

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, i32x8};

use crate::linear::Block;
use crate::math::lanes::LANES;

/// One block of each band of a group, entry by entry.
pub type Octet = [[f32; LANES]; 9];
/// Two entries to a word. The last has all of the ninth, and the exponent in its lowest byte.
pub type Leading = [[i32; LANES]; 5];
/// The last bytes of the other eight.
pub type Trailing = [[i32; LANES]; 2];

/// An [`Octet`] as a product reads it.
pub trait Entries: Copy {
    /// `value` times the unit in which the entries count.
    fn scale<S: Simd>(self, value: f32x8<S>) -> f32x8<S>;
    fn entry<S: Simd>(self, simd: S, entry: usize) -> f32x8<S>;
    fn prefetch(self);
}

impl Entries for &Octet {
    #[inline(always)]
    fn scale<S: Simd>(self, value: f32x8<S>) -> f32x8<S> {
        value
    }

    #[inline(always)]
    fn entry<S: Simd>(self, simd: S, entry: usize) -> f32x8<S> {
        f32x8::load_array_ref(simd, &self[entry])
    }

    #[inline(always)]
    fn prefetch(self) {
        prefetch(self);
    }
}

impl Entries for &Leading {
    #[inline(always)]
    fn scale<S: Simd>(self, value: f32x8<S>) -> f32x8<S> {
        value * f32x8::from_bits(unit(i32x8::load_array_ref(value.simd, &self[4])).cast_unsigned())
    }

    #[inline(always)]
    fn entry<S: Simd>(self, simd: S, entry: usize) -> f32x8<S> {
        leading(i32x8::load_array_ref(simd, &self[entry / 2]), entry).to_float()
    }

    #[inline(always)]
    fn prefetch(self) {
        prefetch(self);
    }
}

impl Entries for (&Leading, &Trailing) {
    #[inline(always)]
    fn scale<S: Simd>(self, value: f32x8<S>) -> f32x8<S> {
        self.0.scale(value)
    }

    #[inline(always)]
    fn entry<S: Simd>(self, simd: S, entry: usize) -> f32x8<S> {
        let last = if entry < 8 { &self.1[entry / 4] } else { &self.0[4] };
        let (first, last) = (i32x8::load_array_ref(simd, &self.0[entry / 2]), i32x8::load_array_ref(simd, last));
        (leading(first, entry) + trailing(last, entry)).to_float()
    }

    #[inline(always)]
    fn prefetch(self) {
        prefetch(self.0);
        prefetch(self.1);
    }
}

#[inline(always)]
pub fn pack<S: Simd>(simd: S, octet: &Octet) -> (Leading, Trailing) {
    let mut largest = f32x8::splat(simd, 0.0);
    for entry in octet {
        largest = largest.max(f32x8::load_array_ref(simd, entry).abs());
    }
    // The power of two below it, with room for rounding up. Entries stay under twice that, which is 2²³ steps.
    let power = f32x8::from_bits((largest * (1.0 + 0.5f32.powi(14))).to_bits() & 0x7f80_0000);
    let steps = f32x8::splat(simd, 2f32.powi(22)) / power.max(1e-30);
    let mut words = [i32x8::splat(simd, 0); 7];
    words[4] = (power * 0.5f32.powi(30)).to_bits().cast_signed() >> 23;
    for (entry, values) in octet.iter().enumerate() {
        let whole: i32x8<S> = (f32x8::load_array_ref(simd, values) * steps).round_ties_even().to_int();
        // The last byte is signed, so the leading bits are rounded to the nearest.
        words[entry / 2] |= (((whole + 128) >> 8) & 0xffff) << (16 - leading_shift(entry));
        words[if entry < 8 { 5 + entry / 4 } else { 4 }] |= (whole & 0xff) << (24 - trailing_shift(entry));
    }
    let [a, b, c, d, e, f, g] = words;
    ([a.to_array(), b.to_array(), c.to_array(), d.to_array(), e.to_array()], [f.to_array(), g.to_array()])
}

#[inline(always)]
pub fn unpack<S: Simd>(simd: S, entries: impl Entries) -> Octet {
    let mut octet = [[0.0; LANES]; 9];
    for (entry, values) in octet.iter_mut().enumerate() {
        *values = entries.scale(entries.entry(simd, entry)).to_array();
    }
    octet
}

/// The block of one lane.
#[inline(always)]
pub fn block(first: &Leading, last: Option<&Trailing>, lane: usize) -> Block {
    let unit = f32::from_bits(unit(first[4][lane]).cast_unsigned());
    std::array::from_fn(|entry| {
        let rest = last.map_or(0, |last| trailing(last.get(entry / 4).unwrap_or(&first[4])[lane], entry));
        (leading(first[entry / 2][lane], entry) + rest) as f32 * unit
    })
}

/// An `i32`, or one in each lane.
trait Word: BitAnd<i32, Output = Self> + Shl<u32, Output = Self> + Shr<u32, Output = Self> + Sized {}

impl Word for i32 {}
impl<S: Simd> Word for i32x8<S> {}

/// How far below the top of their words the parts of an entry lie.
#[inline(always)]
fn leading_shift(entry: usize) -> u32 {
    16 * (entry as u32 % 2)
}

#[inline(always)]
fn trailing_shift(entry: usize) -> u32 {
    if entry < 8 { 8 * (entry as u32 % 4) } else { 16 }
}

/// The parts of an entry, whose sum counts in [`unit`]s.
#[inline(always)]
fn leading<W: Word>(word: W, entry: usize) -> W {
    (word << leading_shift(entry)) & !0xffff
}

#[inline(always)]
fn trailing<W: Word>(word: W, entry: usize) -> W {
    ((word << trailing_shift(entry)) >> 16) & !0xff
}

/// The bits of an f32.
#[inline(always)]
fn unit<W: Word>(last_word: W) -> W {
    (last_word & 0xff) << 23
}

/// Asks for what lies a page ahead of `values`: the hardware does not prefetch across pages.
#[inline(always)]
pub fn prefetch<T>(values: &T) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..size_of::<T>().div_ceil(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has SSE.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(values).cast::<i8>().wrapping_add(4096 + 64 * line)) }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = values;
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::math::vectorised;

    #[test]
    fn a_block_keeps_23_bits_of_its_largest_entry_and_15_without_its_trailing_bytes() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let sizes = [0.0, 1e-18, 3e-7, 1.0 - f32::EPSILON, 1.0, -2.0 + f32::EPSILON, -1.999_9, 7e12];
        for largest in (0..9).cycle().take(900) {
            let mut octet: Octet = std::array::from_fn(|_| sizes.map(|size| size * random.random_range(-1.0..1.0)));
            octet[largest] = sizes;
            let (first, last) = vectorised!(|simd| pack(simd, &octet));
            let both = vectorised!(|simd| [unpack(simd, (&first, &last)), unpack(simd, &first)]);
            for (found, (last, bits)) in both.iter().zip([(Some(&last), 23), (None, 15)]) {
                for (lane, size) in sizes.into_iter().enumerate() {
                    let own = found.map(|entry| entry[lane]);
                    assert_eq!(block(&first, last, lane), own);
                    let error = own.iter().zip(&octet).map(|(a, b)| (a - b[lane]).abs()).fold(0.0, f32::max);
                    assert!(error <= 1.005 * size.abs() * 0.5f32.powi(bits), "{size}: {error} at {bits} bits");
                }
            }
        }
    }
}

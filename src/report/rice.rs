//! Smooth runs of whole numbers in a few bits each. `web/data.js` decodes the same.
//!
//! Each number is predicted from the two before, and the error is folded to a natural number n. Rice's code writes
//! n >> k in unary and then k bits, with k from the size of the last errors. A long unary part gives way to n in full.

/// The longest unary part, and the bits that follow it.
const ESCAPE: [u32; 2] = [12, 20];

/// What both sides know before a number.
#[derive(Default)]
struct Context {
    last: [i32; 2],
    /// Four times a running mean of n.
    size: u32,
}

impl Context {
    #[inline(always)]
    fn prediction(&self) -> i32 {
        2 * self.last[0] - self.last[1]
    }

    #[inline(always)]
    fn low_bits(&self) -> u32 {
        (self.size >> 2 | 1).ilog2()
    }

    #[inline(always)]
    fn pass(&mut self, number: u16, folded: u32) {
        // An edge of the grid makes one large error, which must not widen the codes after it.
        let counted = folded.min(self.size + 4);
        *self = Self { last: [number.into(), self.last[0]], size: self.size - self.size / 4 + counted };
    }
}

/// Bits fill each byte from its lowest.
#[inline(always)]
pub fn encode(numbers: &[u16]) -> Vec<u8> {
    // No code is longer than four bytes, and each write is of eight.
    let mut bytes = vec![0; 4 * numbers.len() + 8];
    let (mut context, mut pending, mut written) = (Context::default(), 0u64, 0);
    for &number in numbers {
        let (error, low) = (i32::from(number) - context.prediction(), context.low_bits());
        let folded = (error << 1 ^ error >> 31) as u32;
        let (code, width) = match folded >> low {
            high if high < ESCAPE[0] => (((folded & ((1 << low) - 1)) << 1 | 1) << high, high + low + 1),
            _ => ((folded + 1) << ESCAPE[0], ESCAPE[0] + ESCAPE[1]),
        };
        // Taking one away turns the zeros below the lowest one into the unary part.
        pending |= u64::from(code - 1) << (written % 8);
        bytes[written / 8..][..8].copy_from_slice(&pending.to_le_bytes());
        pending >>= (written % 8 + width as usize) & !7;
        written += width as usize;
        context.pass(number, folded);
    }
    bytes.truncate(written.div_ceil(8));
    bytes
}

/// At most `count` numbers: fewer if the bytes end.
pub fn decode(bytes: &[u8], count: usize) -> Vec<u16> {
    let (mut bits, mut context) =
        (bytes.iter().flat_map(|byte| (0..8).map(move |at| u32::from(byte >> at & 1))), Context::default());
    let mut next = || {
        let mut high = 0;
        while high < ESCAPE[0] && bits.next()? == 1 {
            high += 1;
        }
        let (start, width) =
            if high < ESCAPE[0] { (high << context.low_bits(), context.low_bits()) } else { (0, ESCAPE[1]) };
        let folded =
            (0..width).try_fold(start, |sum, at| Some(sum | bits.next()? << at)).filter(|&n| n < 1 << ESCAPE[1])?;
        let number = (context.prediction() + ((folded >> 1) as i32 ^ -((folded & 1) as i32))) as u16;
        context.pass(number, folded);
        Some(number)
    };
    (0..count).map_while(|_| next()).collect()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn any_numbers_come_back_and_smooth_ones_are_short() {
        let mut random = ChaCha8Rng::seed_from_u64(5);
        let rough: Vec<u16> = (0..999).map(|at| if at < 99 { at % 2 * u16::MAX } else { random.random() }).collect();
        let smooth: Vec<u16> = (0..999).map(|at| (500.0 + 500.0 * (f64::from(at) / 40.0).sin()) as u16).collect();
        for numbers in [&rough, &smooth, &Vec::new()] {
            assert_eq!(&decode(&encode(numbers), numbers.len()), numbers);
        }
        assert!(encode(&smooth).len() < 999 * 3 / 8);
    }
}

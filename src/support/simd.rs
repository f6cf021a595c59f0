//! Loops over a column that use the widest vector instructions of the processor at hand.
//!
//! The build assumes no more than any x86-64 or ARM machine has, so each loop is compiled for
//! several kinds. Every kind gives the same result.

use fearless_simd::{Level, dispatch};

#[inline]
pub fn map<A: Copy, B: Copy>(values: &[A], function: impl Fn(A) -> B) -> Vec<B> {
    map_pairs(values, values, |value, _| function(value))
}

#[inline]
pub fn map_pairs<A: Copy, B: Copy, C: Copy>(
    firsts: &[A],
    seconds: &[B],
    function: impl Fn(A, B) -> C,
) -> Vec<C> {
    let Some((&first, &second)) = firsts.first().zip(seconds.first()) else { return Vec::new() };
    let mut results = vec![function(first, second); firsts.len().min(seconds.len())];
    dispatch!(Level::new(), _ => fill(&mut results, firsts, seconds, &function));
    results
}

// As parameters, the slices are known not to overlap.
#[inline(always)]
fn fill<A: Copy, B: Copy, C>(results: &mut [C], a: &[A], b: &[B], function: &impl Fn(A, B) -> C) {
    for index in 0..results.len().min(a.len()).min(b.len()) {
        results[index] = function(a[index], b[index]);
    }
}

/// The number of values that pass a test, which should have no branch.
#[inline]
pub fn count<A: Copy>(values: &[A], test: impl Fn(A) -> bool) -> u64 {
    count_pairs(values, values, |value, _| test(value))
}

#[inline]
pub fn count_pairs<A: Copy, B: Copy>(a: &[A], b: &[B], test: impl Fn(A, B) -> bool) -> u64 {
    dispatch!(Level::new(), _ => {
        let mut count = 0;
        for index in 0..a.len().min(b.len()) {
            count += u64::from(test(a[index], b[index]));
        }
        count
    })
}

/// The places of the values that pass a test. It has no branch, which would be taken at random.
#[inline]
pub fn places_where<A: Copy>(values: &[A], test: impl Fn(A) -> bool) -> Vec<u32> {
    let (mut places, mut count) = (vec![0; values.len()], 0);
    for (place, &value) in (0..).zip(values) {
        places[count] = place;
        count += usize::from(test(value));
    }
    places.truncate(count);
    places
}

/// The least and the greatest value.
#[inline]
pub fn extremes<A: Copy + Ord>(values: &[A]) -> Option<(A, A)> {
    let first = *values.first()?;
    Some(dispatch!(Level::new(), _ => {
        let (mut least, mut most) = (first, first);
        for &value in values {
            (least, most) = (least.min(value), most.max(value));
        }
        (least, most)
    }))
}

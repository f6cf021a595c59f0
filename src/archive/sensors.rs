//! Averages the records that several sensors made of one stroke.

use foldhash::HashMap;

use super::frame::StrokeFrame;
use super::meaning::{Polarity, Role};
use crate::constants::REFERENCE_DISTANCE;
use crate::error::{Error, Result};
use crate::text::time::{self, SECOND};

/// One stroke for each name, with the mean of its fields at 100 km and its first record's place.
pub fn average(records: &StrokeFrame) -> Result<StrokeFrame> {
    let (mut numbers, mut firsts) = (HashMap::default(), Vec::new());
    let number = |(record, id)| {
        *numbers.entry(id).or_insert_with(|| {
            firsts.push(record);
            firsts.len() - 1
        })
    };
    let stroke_of: Vec<usize> = (0..).zip(records.stroke_ids()).map(number).collect();
    check_times(records.times().unwrap_or_default(), &stroke_of, &firsts)?;

    let mean = |values: &[f64]| {
        let mut sums = vec![(0.0, 0.0); firsts.len()];
        for (&stroke, value) in stroke_of.iter().zip(values).filter(|(_, value)| !value.is_nan()) {
            sums[stroke] = (sums[stroke].0 + value, sums[stroke].1 + 1.0);
        }
        sums.into_iter().map(|(sum, count)| sum / count).collect::<Vec<f64>>()
    };
    let (mut counts, mut votes) = (vec![0; firsts.len()], vec![0i64; firsts.len()]);
    for (&stroke, &polarity) in stroke_of.iter().zip(records.polarities()) {
        counts[stroke] += 1;
        votes[stroke] += i64::from(polarity == Polarity::Positive as u32)
            - i64::from(polarity == Polarity::Negative as u32);
    }
    let by_majority = |votes: i64| match votes {
        ..0 => Polarity::Negative,
        0 => Polarity::Unknown,
        1.. => Polarity::Positive,
    };

    let mut strokes = records.take(firsts.clone())?;
    let fields = mean(records.fields_at_100km().unwrap_or_default());
    strokes.set_numbers(Role::Field, fields.clone())?;
    strokes.set_numbers(Role::Distance, vec![REFERENCE_DISTANCE; firsts.len()])?;
    strokes.set_averages(
        fields,
        votes.into_iter().map(|v| by_majority(v) as u32).collect(),
        counts,
    )?;
    for role in [Role::Current, Role::Speed] {
        records.numbers(role).map_or(Ok(()), |values| strokes.set_numbers(role, mean(values)))?;
    }
    Ok(strokes)
}

/// A column that counts the strokes of each flash would otherwise pass for their names.
fn check_times(times: &[i64], stroke_of: &[usize], firsts: &[u32]) -> Result<()> {
    let pairs =
        times.iter().zip(stroke_of).map(|(&time, &stroke)| (times[firsts[stroke] as usize], time));
    let mut known = pairs
        .filter(|&(first, time)| first != StrokeFrame::NO_TIME && time != StrokeFrame::NO_TIME);
    known.find(|(first, time)| first.abs_diff(*time) > SECOND as u64).map_or(Ok(()), |(first, time)| {
        Err(Error::data("records with the same stroke name are of different strokes")
            .detail(format!("found one name at {} and at {}", time::calendar(first), time::calendar(time)))
            .hint("pass --column stroke=none if each row is a stroke, or --column flash=NAME if the names repeat in each flash"))
    })
}

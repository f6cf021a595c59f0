//! Sorts strokes into their groups' tallies.

use super::Purpose;
use super::grouping::Grouping;
use super::merged::Tallies;
use super::summarizer::Summarizer;
use crate::diagnostic::error::Result;
use crate::reading::{Point, Role, Sink, Strokes, Wants};
use crate::support::constants::SPEED_OF_LIGHT;
use crate::support::simd;
use crate::support::text::time::DAY;
use crate::tally::{Group, Measure, Slot};

const GROUPS_ON_A_SHELF: usize = 256;
const STROKES_ON_A_SHELF: usize = 4_096;

pub struct Accumulator<'a> {
    summarizer: &'a Summarizer,
    grouping: Grouping<'a>,
    /// By the numbers that `grouping` gives.
    groups: Vec<Group>,
    shelves: Vec<Shelf>,
    /// The sample and the extent, and the groups of the forks that have been joined.
    tallies: Tallies,
}

impl<'a> Accumulator<'a> {
    pub fn new(summarizer: &'a Summarizer) -> Self {
        let (groups, shelves) = Default::default();
        let tallies = Tallies::new(summarizer);
        Self { summarizer, grouping: Grouping::new(summarizer), groups, shelves, tallies }
    }

    pub fn finish(self) -> Result<Tallies> {
        let mut tallies = self.unsettled()?;
        tallies.settle();
        Ok(tallies)
    }

    fn unsettled(mut self) -> Result<Tallies> {
        self.shelves.iter_mut().for_each(|shelf| shelf.clear_into(&mut self.groups));
        let groups = self.grouping.ids()?.into_iter().zip(self.groups).collect();
        let mut all = Tallies { groups, ..Tallies::new(self.summarizer) };
        all.merge(self.tallies);
        Ok(all)
    }

    fn open_groups(&mut self) -> Result<()> {
        self.summarizer.check_group_count(self.grouping.len())?;
        for number in self.groups.len()..self.grouping.len() {
            let mut group = Group::default();
            group.tally_mut(Measure::Current).set_patience(match number {
                ..32 => 1 << 14,
                _ if self.summarizer.intervals => 0,
                _ => 1 << 10,
            });
            self.groups.push(group);
        }
        self.shelves.resize_with(self.groups.len().div_ceil(GROUPS_ON_A_SHELF), Shelf::default);
        Ok(())
    }

    /// The usual archive has only currents.
    fn add_currents(&mut self, numbers: &[u32], currents: &[f64], times: &[i64]) {
        if self.shelves.len() == 1 {
            return add_currents(&mut self.groups, numbers, currents, times);
        }
        for (place, (&number, &current)) in numbers.iter().zip(currents).enumerate() {
            let shelf = &mut self.shelves[number as usize / GROUPS_ON_A_SHELF];
            shelf.numbers.push(number);
            shelf.currents.push(current);
            if self.summarizer.intervals {
                shelf.times.push(times.get(place).copied().unwrap_or(Strokes::NO_TIME));
            }
            if shelf.numbers.len() == STROKES_ON_A_SHELF {
                shelf.clear_into(&mut self.groups);
            }
        }
    }

    fn add_measures(&mut self, numbers: &[u32], strokes: &Strokes, times: &[i64]) {
        for (place, &number) in numbers.iter().enumerate() {
            let group = &mut self.groups[number as usize];
            measures(strokes, place)
                .for_each(|(measure, value)| group.tally_mut(measure).add(value));
            if let Some(day) = times.get(place).and_then(day_of) {
                let days = group.days_mut();
                days.strokes.add(day);
                measures(strokes, place)
                    .for_each(|(measure, value)| days.add_value(measure, day, value));
            }
        }
    }
}

/// The strokes of a few groups, which are tallied together while those groups are in the processor's
/// cache.
#[derive(Default)]
struct Shelf {
    numbers: Vec<u32>,
    currents: Vec<f64>,
    times: Vec<i64>,
}

impl Shelf {
    fn clear_into(&mut self, groups: &mut [Group]) {
        add_currents(groups, &self.numbers, &self.currents, &self.times);
        self.numbers.clear();
        self.currents.clear();
        self.times.clear();
    }
}

/// `times` is empty if the days are not kept.
fn add_currents(groups: &mut [Group], numbers: &[u32], currents: &[f64], times: &[i64]) {
    let slots = Slot::of_all(currents);
    let Some((least, most)) = simd::extremes(numbers) else { return };
    // A batch by polarity and time has two groups, for which a pass each is the faster way.
    if most - least < 3 {
        for number in least..=most {
            groups[number as usize]
                .tally_mut(Measure::Current)
                .count_owned(&slots, numbers, number);
        }
    } else {
        for (&number, &slot) in numbers.iter().zip(&slots) {
            groups[number as usize].tally_mut(Measure::Current).count_slot(slot);
        }
    }
    if simd::count(&slots, |slot| !slot.is_edge()) > 0 {
        for place in (0..slots.len()).filter(|&place| !slots[place].is_edge()) {
            groups[numbers[place] as usize]
                .tally_mut(Measure::Current)
                .add_off_edge(currents[place]);
        }
    }
    for ((&number, &current), time) in numbers.iter().zip(currents).zip(times) {
        if let Some(day) = day_of(time) {
            let days = groups[number as usize].days_mut();
            days.strokes.add(day);
            days.add_value(Measure::Current, day, current);
        }
    }
}

fn day_of(&time: &i64) -> Option<i64> {
    (time != Strokes::NO_TIME).then(|| time.div_euclid(DAY))
}

fn only_currents(strokes: &Strokes) -> Option<&[f64]> {
    let has_more = strokes.fields_at_100km.is_some() || strokes.get(Role::Speed).is_some();
    strokes.get(Role::Current).filter(|_| !has_more)
}

/// What one stroke adds to its group's tallies.
fn measures(strokes: &Strokes, place: usize) -> impl Iterator<Item = (Measure, f64)> {
    let columns =
        [strokes.get(Role::Current), strokes.fields_at_100km.as_deref(), strokes.get(Role::Speed)];
    let [current, field, speed] =
        columns.map(|column| column.map_or(f64::NAN, |values| values[place]));
    let over_speed = |value: f64| value * SPEED_OF_LIGHT / speed;
    let values = match field.is_nan() {
        true => [
            (Measure::Current, current),
            (Measure::CurrentOverSpeed, over_speed(current)),
            (Measure::Field, field),
        ],
        false => [
            (Measure::Field, field),
            (Measure::FieldOverSpeed, over_speed(field)),
            (Measure::CurrentBesideField, current),
        ],
    };
    values.into_iter().filter(|(_, value)| !value.is_nan())
}

impl Sink for Accumulator<'_> {
    fn wants(&self) -> Wants {
        // The survey shows all that the sample of places would, but a stored summary must also serve
        // the runs that have no survey.
        let sample = !self.summarizer.surveys() || self.summarizer.purpose == Purpose::Storing;
        let mut wants = Wants { sample, ..self.grouping.wants() };
        wants.needs.currents_optional = self.summarizer.counts_strokes();
        wants.needs.wants_days = self.summarizer.intervals;
        self.tallies.archive.declare(&mut wants.needs);
        wants
    }

    fn fork(&self) -> Option<Self> {
        Some(Self::new(self.summarizer))
    }

    fn join(&mut self, fork: Self) -> Result<()> {
        self.tallies.merge(fork.unsettled()?);
        Ok(())
    }

    fn watch(&mut self, point: Point, strokes: &Strokes) -> Result<()> {
        self.tallies.archive.gather(point, strokes)
    }

    fn add(&mut self, strokes: Strokes) -> Result<()> {
        let strokes = &strokes;
        let numbers = self.grouping.numbers(strokes)?;
        self.open_groups()?;
        let times =
            strokes.times.as_deref().filter(|_| self.summarizer.intervals).unwrap_or_default();
        match only_currents(strokes) {
            Some(currents) => self.add_currents(&numbers, currents, times),
            None => self.add_measures(&numbers, strokes, times),
        }
        self.watch(Point::Used, strokes)
    }
}

//! Whether the floor varies as it does behind a network, and not as it does from storm to storm.

use geo::Coord;

use crate::diagnostic::warning::Warning;
use crate::support::earth::in_space;
use crate::support::numerics::interpolate;
use crate::support::threads;
use crate::support::wording::kiloamperes;
use crate::tally::SampledStroke;

/// A floor is this quantile of at least this many strokes.
pub const FLOOR: f64 = 0.05;
pub const NEIGHBOURS: usize = 200;

/// The best and the worst floor are these quantiles of the strokes' floors.
pub const BEST: f64 = 0.05;
const WORST: f64 = 0.9;

/// The floor is found at this many strokes.
const CENTRES: usize = 256;

/// Strokes further apart than this, in m, are seldom of one storm.
const STORM_SIZE: f32 = 80e3;
/// A centre's surroundings are this many centres beyond that.
const SURROUNDING: usize = 10;

/// The best and the worst floor, in A, of a network whose detection is uneven.
#[derive(Debug, Clone, Copy)]
pub struct Unevenness {
    pub best: f64,
    pub worst: f64,
}

/// What the strokes nearest to one of them show, as logarithms of currents.
struct Centre {
    floor: f64,
    /// The 90 % point.
    top: f64,
}

/// Negative strokes are judged alone where they are the most, as positive ones have another floor.
pub fn judges_negatives(negatives: u64, all: u64) -> bool {
    2 * negatives >= all
}

impl Unevenness {
    /// `None` if the detection is even, or the strokes are too few to tell. They must be in random
    /// order.
    pub fn of(sample: &[SampledStroke]) -> Option<Self> {
        let negatives = sample.iter().filter(|stroke| stroke.is_negative).count();
        let only_negatives = judges_negatives(negatives as u64, sample.len() as u64);
        let cloud =
            Cloud::new(sample.iter().filter(|stroke| stroke.is_negative || !only_negatives));
        let count = cloud.ln_currents.len();
        if count < 2 * NEIGHBOURS {
            return None;
        }
        let centres: Vec<Centre> = threads::map(0..CENTRES, |index| cloud.around(index));
        let mut by_floor: Vec<&Centre> = centres.iter().collect();
        by_floor.sort_by(|a, b| a.floor.total_cmp(&b.floor));
        let floors: Vec<f64> = by_floor.iter().map(|centre| centre.floor).collect();
        let (best, worst) = (quantile(&floors, BEST).exp(), quantile(&floors, WORST).exp());
        let ratio = worst / best;
        if ratio < 2.0 {
            return None;
        }

        // Storms differ in patches, and in all their currents. A network's reach changes smoothly,
        // and takes away only the weak ones.
        let smoothness = cloud.smoothness(&centres);
        let span = |some: &[&Centre]| {
            some.iter().map(|at| at.top - at.floor).sum::<f64>() / some.len() as f64
        };
        let narrowing = (span(&by_floor[..CENTRES / 5]) - span(&by_floor[CENTRES * 4 / 5..])).exp();
        let is_uneven = ratio >= 2.8 && (smoothness >= 0.65 || narrowing >= 2.5)
            || smoothness >= 0.85 && count >= 10 * NEIGHBOURS;
        is_uneven.then_some(Self { best, worst })
    }

    pub fn warning(&self) -> Warning {
        let facts = format!(
            "the network's detection is uneven: the weakest current that it reports varies by a \
             factor of {:.1}, from {} to {} kA, so these strokes describe its reach as well as the \
             lightning: too few, and too strong",
            self.worst / self.best,
            kiloamperes(self.best),
            kiloamperes(self.worst),
        );
        Warning::new("uneven-detection", facts).remedy(
            "map it with `fulmen coverage` and `core=core.geojson`, then pass `within=core.geojson`",
        )
    }
}

fn quantile(sorted: &[f64], fraction: f64) -> f64 {
    interpolate(sorted, fraction * (sorted.len() - 1) as f64)
}

/// Strokes in space, one column for each axis.
struct Cloud {
    axes: [Vec<f32>; 3],
    ln_currents: Vec<f64>,
}

impl Cloud {
    fn new<'a>(strokes: impl Iterator<Item = &'a SampledStroke> + Clone) -> Self {
        let points: Vec<_> =
            strokes.clone().map(|at| in_space(Coord { x: at.longitude, y: at.latitude })).collect();
        let axes = [0, 1, 2].map(|axis| points.iter().map(|point| point[axis] as f32).collect());
        Self { axes, ln_currents: strokes.map(|stroke| stroke.current.ln()).collect() }
    }

    /// From one stroke to each of the first `count`.
    fn squared_distances(&self, from: usize, count: usize) -> Vec<f32> {
        let [xs, ys, zs] = self.axes.each_ref().map(|axis| &axis[..count]);
        let [x, y, z] = self.axes.each_ref().map(|axis| axis[from]);
        let points = xs.iter().zip(ys).zip(zs);
        points
            .map(|((a, b), c)| (a - x) * (a - x) + (b - y) * (b - y) + (c - z) * (c - z))
            .collect()
    }

    fn around(&self, centre: usize) -> Centre {
        let distances = self.squared_distances(centre, self.ln_currents.len());
        // Floats that are not negative have the order of their bits. The lowest make way for the place.
        const PLACES: u32 = 1 << 13;
        let mut ranked: Vec<u32> =
            (0..PLACES).zip(distances).map(|(at, d)| d.to_bits() & !(PLACES - 1) | at).collect();
        let (nearest, ..) = ranked.select_nth_unstable(NEIGHBOURS);
        let mut currents: Vec<f64> =
            nearest.iter().map(|&key| self.ln_currents[(key % PLACES) as usize]).collect();
        currents.sort_unstable_by(f64::total_cmp);
        Centre { floor: quantile(&currents, FLOOR), top: quantile(&currents, 0.9) }
    }

    /// The correlation of a centre's floor with that of its surroundings, beyond its own storm.
    fn smoothness(&self, centres: &[Centre]) -> f64 {
        let all: Vec<Vec<f32>> =
            (0..CENTRES).map(|from| self.squared_distances(from, CENTRES)).collect();
        // In a small archive the gap shrinks to a quarter of the usual distance between strokes.
        let usual = all.iter().flatten().map(|square| square.sqrt()).sum::<f32>()
            / (CENTRES * CENTRES) as f32;
        let gap = STORM_SIZE.min(usual / 4.0).powi(2);
        let surroundings = |distances: &Vec<f32>| {
            let mut beyond: Vec<usize> =
                (0..CENTRES).filter(|&other| distances[other] > gap).collect();
            beyond.sort_by(|&a, &b| distances[a].total_cmp(&distances[b]));
            beyond.truncate(SURROUNDING);
            beyond.iter().map(|&other| centres[other].floor).sum::<f64>() / beyond.len() as f64
        };
        let centred = |values: Vec<f64>| {
            let mean = values.iter().sum::<f64>() / CENTRES as f64;
            values.into_iter().map(|value| value - mean).collect::<Vec<_>>()
        };
        let own = centred(centres.iter().map(|centre| centre.floor).collect());
        let others = centred(all.iter().map(surroundings).collect());
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        dot(&own, &others) / (dot(&own, &own) * dot(&others, &others)).sqrt()
    }
}

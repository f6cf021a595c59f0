//! The text of a SHAPE, the named shapes, scaling and solving.

use fulmen::ErrorKind;
use fulmen::waveform::{NamedShape, Shape};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{FUNCTIONS, shape};
use crate::support::assert_close;

#[track_caller]
fn assert_same(one: &Shape, two: &Shape) {
    for t in [0.3, 1.0, 4.0].map(|share| share * one.peak_time()) {
        assert_eq!(one.current(t), two.current(t), "{one} and {two}");
    }
}

#[test]
fn every_shape_reads_back_exactly() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for wave in
        FUNCTIONS.map(shape).into_iter().chain(NamedShape::all().iter().map(NamedShape::shape))
    {
        assert_same(&wave, &shape(&wave.to_string()));
        assert_same(&wave, &shape(&wave.definition()));
        let peak = random.random_range(1.0..3e5);
        let scaled = wave.scaled_to(peak).unwrap();
        assert_close(scaled.peak(), peak, 1e-12, "peak");
        assert_close(scaled.impulse().front_time, wave.impulse().front_time, 1e-9, "front");
        assert_same(&scaled, &shape(&scaled.to_string()));
    }
    for _ in 0..100 {
        let [peak, tau1, tau2] =
            [1e5, 1e-5, 1e-3].map(|most| random.random_range(0.01 * most..most));
        let wave = Shape::heidler(peak, tau1, tau2, random.random_range(1.0..50.0)).unwrap();
        assert_close(wave.peak(), peak, 1e-13, "without eta the peak is i0");
        assert_same(&wave, &shape(&wave.to_string()));
    }
}

#[test]
fn spelling_does_not_change_a_shape() {
    let built = Shape::heidler(30e3, 1.8e-6, 95e-6, 2.0).unwrap().to_string();
    assert!(!built.contains("9999") && !built.contains("0000"), "{built}");
    let wave = shape(" Heidler: n=2, TAU2=0.095ms, tau1=1.8 µs, i0=+3e+1 ");
    assert_eq!(wave.to_string(), "heidler:i0=30kA,tau1=1.8us,tau2=95us,n=2");
    assert_eq!(
        wave.scaled_to(31.1e3).unwrap().to_string(),
        "heidler:i0=31.1kA,tau1=1.8us,tau2=95us,n=2"
    );
    assert_close(
        shape("nucci-1990 + NUCCI-1990").peak(),
        2.0 * shape("nucci-1990").peak(),
        1e-12,
        "sum",
    );
}

#[test]
fn the_general_class_holds_the_special_ones() {
    let common = "i0=100kA,tau1=13us,tau2=485us,n=10";
    for (general, special) in [("", "heidler:"), ("a=1,k=2.2,", "concave:a=1,k=2.2,")] {
        let (general, special) =
            (shape(&format!("general:{general}{common}")), shape(&format!("{special}{common}")));
        for t in [5e-6, 13e-6, 100e-6] {
            assert_close(general.current(t), special.current(t), 1e-13, "current");
        }
    }
    // At x = 2: (3·2 + 8) / (4 + 5·4 + 8).
    let wave = shape("general:i0=1A,tau1=1us,tau2=2us,n=3,a=3,k=1,b0=4,b=5,m=2,eta=1");
    assert_close(wave.current(2e-6), 14.0 / 32.0 / 1f64.exp(), 1e-14, "eq. 9");
}

#[test]
fn the_aef_follows_its_equation() {
    let wave = shape("aef:i0=2A/5A,tm=1s/3s,b1=2,b2=1/4,c2=0.25/0.75,b3=0.5");
    let x = |x: f64, b: f64| (x * (1.0 - x).exp()).powf(b);
    let second = 2.0 + 3.0 * (0.25 * x(0.5, 1.0) + 0.75 * x(0.5, 4.0));
    for (t, expected) in
        [(0.5, 2.0 * x(0.5, 2.0)), (1.0, 2.0), (2.0, second), (3.0, 5.0), (6.0, 5.0 * x(2.0, 0.5))]
    {
        assert_close(wave.current(t), expected, 1e-14, "eq. 2");
    }
}

#[test]
fn protection_levels_scale_the_iec_waves() {
    for (name, peaks) in [
        ("iec-first-positive", [200.0, 150.0, 100.0, 100.0]),
        ("iec-subsequent", [50.0, 37.5, 25.0, 25.0]),
    ] {
        for (level, peak) in ["i", "ii", "iii", "iv"].into_iter().zip(peaks) {
            assert_close(shape(&format!("{name}-lpl-{level}")).peak(), peak * 1e3, 2e-3, level);
        }
    }
}

#[test]
fn standard_impulses_are_solved_for() {
    let cases = [
        (10.0, 350.0, ""),
        (1.0, 200.0, ""),
        (0.25, 100.0, ""),
        (8.0, 20.0, ""),
        (4.0, 10.0, ",n=120"),
        (1.2, 50.0, ",n=1"),
        (1.2, 50.0, ",function=double-exponential"),
    ];
    for (front, half, more) in cases {
        let impulse =
            shape(&format!("impulse:peak=100kA,front={front}us,half={half}us{more}")).impulse();
        assert_close(impulse.peak, 100e3, 1e-12, "peak");
        assert_close(impulse.front_time, front * 1e-6, 1e-9, "front");
        assert_close(impulse.half_value_time.unwrap(), half * 1e-6, 1e-9, "half");
    }
}

#[test]
fn an_impossible_impulse_names_a_possible_one() {
    let message = Shape::from_impulse(1e3, 8e-6, 9e-6).unwrap_err().to_string();
    let least =
        message.split("half must be ").nth(1).and_then(|rest| rest.split_once("us")).unwrap().0;
    let least = least.parse::<f64>().unwrap() * 1e-6;
    assert!(
        Shape::from_impulse(1e3, 8e-6, least).is_ok()
            && Shape::from_impulse(1e3, 8e-6, 0.99 * least).is_err()
    );
}

#[test]
fn heidler_waves_convert_to_terespolskys() {
    let converted = shape("iec-first-positive").to_terespolsky().unwrap();
    assert_close(
        converted.current(19e-6),
        shape("terespolsky-first").current(19e-6),
        1e-5,
        "Table 5.1",
    );
    for n in [5, 20, 120] {
        let heidler = shape(&format!("heidler:i0=1A,tau1=1us,tau2=100us,n={n}"));
        let converted = heidler.to_terespolsky().unwrap();
        let error = |k| {
            (converted.current(f64::from(k) * 1e-9) - heidler.current(f64::from(k) * 1e-9)).abs()
        };
        assert!((0..5000).map(error).all(|error| error < 0.025), "{converted}");
    }
    assert!(shape("terespolsky-first").to_terespolsky().is_err());
}

#[test]
fn a_record_keeps_its_samples_and_may_have_no_half_value() {
    let wave = Shape::from_samples(&[0.0, 1.0, 2.0, 9.0], &[0.0, 10.0, 9.9, 8.0]).unwrap();
    assert_eq!((wave.peak(), wave.current(2.0), wave.current(9.1)), (10.0, 9.9, 0.0));
    assert_eq!((wave.impulse().half_value_time, wave.record_end()), (None, Some(9.0)));
    assert!(Shape::from_samples(&[0.0, 2.0, 1.0], &[0.0, 1.0, 0.0]).is_err());
    assert!(Shape::from_samples(&[0.0, 1.0, 2.0], &[0.0, f64::NAN, 0.0]).is_err());
}

#[test]
fn impossible_shapes_say_why() {
    for (text, words) in [
        ("", "unknown shape"),
        ("nucci", "nucci-1990"),
        ("gauss:a=1", "the functions are"),
        ("heidler", "i0 is missing"),
        ("heidler:i0=30,tau1=1.8,tau2=95us,n=2", "tau1: expected a time"),
        ("heidler:i0=30,tau1=1,8us,tau2=95us,n=2", "decimal mark"),
        ("heidler:i0=30,tau1=-1us,tau2=95us,n=2", "tau1 must be above zero"),
        ("heidler:i0=30,tau1=1us,tau2=95us,n=nan", "n must be from 1 to 1000"),
        ("heidler:i0=0,tau1=1us,tau2=95us,n=2", "i0 must be"),
        ("heidler:i0=-30,tau1=1us,tau2=95us,n=2", "magnitude"),
        ("heidler:i0=30,tau1=1us,tau2=95us,n=2,n=3", "twice"),
        ("heidler:i0=30,tau1=1us,tau2=95us,n=2,tau3=1us", "unknown key \"tau3\""),
        ("heidler:i0=30,tau1=1s,tau2=1ns,n=100", "decays before it has risen"),
        ("heidler:i0=30,tau1=1us,tau2=95us,n=2,eta=1e-90", "the peak must be"),
        ("double-exponential:i0=1,tau1=1us,tau2=1us", "must differ"),
        ("concave:i0=1,tau1=1us,tau2=9us,n=3,a=1,k=4", "k must be below"),
        ("ncbc:i0=1,tm=1us,a=2,b=0.1/0.2,c=0.5/0.6", "add up to 1"),
        ("aef:i0=1/2,tm=2us/1us,b1=2,b2=2,b3=1", "must increase"),
        ("aef:i0=1/2,tm=2us,b1=2,b2=2", "same number"),
        ("samples:t=0/1us/2us,i=1/2/0", "onset"),
    ] {
        let error = text.parse::<Shape>().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Usage, "{text}");
        assert!(error.to_string().contains(words), "{text}: {error}");
    }
}

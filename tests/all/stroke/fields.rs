//! The channel's current and the full fields.

use std::f64::consts::{PI, TAU};

use fulmen::ErrorKind;
use fulmen::stroke::{Field, Model, ModelKind, Observer, Stroke};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{C, EPSILON_0, assert_follows, reference_stroke, shape, times};
use crate::support::{assert_close, reference};

fn fields(stroke: &Stroke, distance: f64, altitude: f64, times: &[f64]) -> Vec<Field> {
    stroke.fields(&Observer::new(distance, altitude).unwrap(), times).unwrap()
}

/// `E_z`, `E_r` and `H_φ`.
fn totals(fields: &[Field]) -> [Vec<f64>; 3] {
    [|f: &Field| f.ez.total(), |f: &Field| f.er.total(), |f: &Field| f.h_phi.total()]
        .map(|component| fields.iter().map(component).collect())
}

#[test]
fn fields_match_the_reference() {
    let rows = reference("fields.csv");
    assert_eq!(rows.len(), 240);
    for rows in rows.chunks(10) {
        let column = |name| rows.iter().map(|row| row.number(name)).collect::<Vec<_>>();
        let times: Vec<f64> = column("time_us").iter().map(|time| time * 1e-6).collect();
        let stroke = reference_stroke(rows[0].text("model").parse().unwrap());
        let (distance, altitude) = (rows[0].number("distance_m"), rows[0].number("altitude_m"));
        let found = totals(&fields(&stroke, distance, altitude, &times));
        for (found, name) in found.iter().zip(["ez_v_m", "er_v_m", "h_phi_a_m"]) {
            let what = format!("{name} of {} at {distance} m", stroke.model().kind());
            assert_follows(found, &column(name), 1e-5, &what);
        }
    }
}

#[test]
fn currents_follow_the_equations_of_appendix_a() {
    let (shape, v) = (shape("nucci-1990"), 1.2e8);
    let (top, decay, tau) = (5e3, 1.5e3, 0.6e-6);
    let base = |time| shape.current(time);
    let mut random = ChaCha8Rng::seed_from_u64(5);
    for &kind in ModelKind::ALL {
        let stroke = Stroke::new(&Model::new(kind, top, decay, tau).unwrap(), &shape, v).unwrap();
        for _ in 0..300 {
            let z = top * random.random::<f64>().powi(3);
            let t = z / v + 50e-6 * random.random::<f64>().powi(4);
            let expected = match kind.name() {
                "BG" => base(t),
                "TL" => base(t - z / v),
                "TCS" => base(t + z / C),
                "MTLL" => (1.0 - z / top) * base(t - z / v),
                "MTLE" => (-z / decay).exp() * base(t - z / v),
                _ => base(t + z / C) - base(z / v + z / C) * ((z / v - t) / tau).exp(),
            };
            assert!((stroke.current(z, t) - expected).abs() < 0.01, "{kind} at {z} m, {t} s");
        }
        for (z, t) in [(1e3, 8e-6), (0.0, -1e-9), (top + 1.0, 60e-6), (-1.0, 1e-6)] {
            assert_eq!(stroke.current(z, t), 0.0, "{kind} at {z} m, {t} s");
        }
    }
}

/// At the speed of light the field is a spherical TEM wave: `H_φ = i / (2π r)` and `E_θ = η H_φ`.
#[test]
fn tl_near_the_speed_of_light_gives_the_exact_field() {
    let model = Model::new(ModelKind::Tl, 1e6, 2e3, 1e-7).unwrap();
    for name in ["nucci-1990", "iec-first-positive", "samples:t=0/1us/2us/50us/200us,i=0/8/10/5/0"]
    {
        let shape = shape(name);
        let stroke = Stroke::new(&model, &shape, C * (1.0 - 1e-10)).unwrap();
        let times: Vec<f64> = (0..60).map(|n| 1e-8 * 1.2f64.powi(n)).collect();
        for (r, z) in [(10.0, 0.0), (50.0, 0.0), (5e3, 0.0), (300e3, 0.0), (100.0, 400.0)] {
            let wave = |factor: f64| -> Vec<f64> {
                times.iter().map(|&time| factor * shape.current(time) / (TAU * r)).collect()
            };
            let [ez, er, h_phi] = totals(&fields(&stroke, r, z, &times));
            let (what, electric) = (format!("{name}, {r} m"), 1.0 / (EPSILON_0 * C * r.hypot(z)));
            assert_follows(&ez, &wave(-r * electric), 1e-5, &what);
            assert_follows(&er, &wave(z * electric), 1e-5, &what);
            assert_follows(&h_phi, &wave(1.0), 1e-5, &what);
        }
    }
}

#[test]
fn each_full_field_tends_to_its_far_field_link() {
    let times = times(50e-9, 800);
    for &kind in ModelKind::ALL {
        let stroke = reference_stroke(kind);
        // What is left is the induction field, which falls as 1/r against the radiation.
        for (distance, share) in [(1e6, 1.5e-2), (1e7, 1.5e-3), (1e8, 1.5e-4), (1e10, 1e-5)] {
            let link = stroke.far_field(distance, &times).unwrap();
            let [ez, _, h_phi] = totals(&fields(&stroke, distance, 0.0, &times));
            let from_h: Vec<f64> = h_phi.iter().map(|h| -h / (EPSILON_0 * C)).collect();
            assert_follows(&ez, &link, share, &format!("{kind}, Ez at {distance} m"));
            assert_follows(&from_h, &link, share, &format!("{kind}, H at {distance} m"));
        }
    }
}

/// In the end TL has carried its whole charge to the top, which is then a point charge.
#[test]
fn the_late_field_is_coulombs() {
    let shape = shape("nucci-1990");
    let stroke = Stroke::new(&Model::default(), &shape, 1.5e8).unwrap();
    let (r, z) = (3e3, 2e3);
    let coulomb = |height: f64, charge: f64| {
        let strength = charge / (4.0 * PI * EPSILON_0 * f64::hypot(r, z - height).powi(3));
        (strength * (z - height), strength * r)
    };
    let (above, image) = (coulomb(7e3, shape.charge(1.0)), coulomb(-7e3, -shape.charge(1.0)));
    let field = fields(&stroke, r, z, &[1.0])[0];
    assert_close(field.ez.electrostatic, above.0 + image.0, 1e-5, "Ez");
    assert_close(field.er.electrostatic, above.1 + image.1, 1e-5, "Er");
    assert!(field.ez.induction.abs() + field.ez.radiation.abs() + field.h_phi.total().abs() < 1e-9);
}

/// The reference has no point high above the ground. There, `ε₀ ∂E/∂t = ∇ × H` ties the three
/// components together, and fails if a part or the front's jump is wrong in any of them.
#[test]
fn fields_aloft_obey_amperes_law() {
    let (step, tick) = (0.25, 1e-9);
    for &kind in ModelKind::ALL {
        let stroke = reference_stroke(kind);
        for (r, z) in [(200.0, 1500.0), (4e3, 3e3), (2e3, 9e3)] {
            let instants = [0.3e-6, 1e-6, 4e-6, 9e-6, 21e-6, 90e-6];
            let at = |dr: f64, dz: f64, dt: f64| {
                let delay = (f64::hypot(r + dr, z + dz) - f64::hypot(r, z)) / C;
                totals(&fields(&stroke, r + dr, z + dz, &instants.map(|t| t + dt - delay)))
            };
            let slope = |after: &[f64], a: f64, before: &[f64], b: f64| -> Vec<f64> {
                after.iter().zip(before).map(|(after, before)| a * after - b * before).collect()
            };
            let (later, earlier, rate) =
                (at(0.0, 0.0, tick), at(0.0, 0.0, -tick), EPSILON_0 / tick);
            let (outer, inner) = (at(step, 0.0, 0.0), at(-step, 0.0, 0.0));
            let (upper, lower) = (at(0.0, step, 0.0), at(0.0, -step, 0.0));
            let curl_z = slope(&outer[2], 1.0 / step + 1.0 / r, &inner[2], 1.0 / step - 1.0 / r);
            let curl_r = slope(&lower[2], 1.0 / step, &upper[2], 1.0 / step);
            let what = format!("{kind} at {r} m, {z} m");
            assert_follows(&slope(&later[0], rate, &earlier[0], rate), &curl_z, 1e-3, &what);
            assert_follows(&slope(&later[1], rate, &earlier[1], rate), &curl_r, 1e-3, &what);
        }
    }
}

#[test]
fn du_with_an_instant_discharge_is_tcs() {
    let model = Model::new(ModelKind::Du, 7e3, 2e3, 1e-12).unwrap();
    let du = Stroke::new(&model, &shape(super::REFERENCE_SHAPE), super::REFERENCE_SPEED).unwrap();
    let (tcs, times) = (reference_stroke(ModelKind::Tcs), times(0.31e-6, 300));
    let [found, expected] = [du, tcs].map(|stroke| totals(&fields(&stroke, 2e3, 300.0, &times)));
    for (found, expected) in found.iter().zip(&expected) {
        assert_follows(found, expected, 1e-4, "DU against TCS");
    }
}

#[test]
fn the_field_is_zero_before_it_arrives() {
    for &kind in ModelKind::ALL {
        assert_eq!(fields(&reference_stroke(kind), 50.0, 10.0, &[-1e-9]), [Field::default()]);
    }
}

#[test]
fn every_corner_of_the_accepted_ranges_is_finite() {
    let shape = shape("nucci-1990");
    let mut random = ChaCha8Rng::seed_from_u64(11);
    for &kind in ModelKind::ALL {
        for _ in 0..60 {
            let mut either = |low: f64, high: f64| if random.random() { low } else { high };
            let model = Model::new(kind, either(1.0, 1e12), either(1.0, 1e12), either(1e-12, 1.0));
            let speed = either(1e-3 * C, C.next_down());
            let stroke = Stroke::new(&model.unwrap(), &shape, speed).unwrap();
            let (r, z) = (either(0.01, 1e12), either(0.0, 1e6));
            let values = totals(&fields(&stroke, r, z, &[0.0, 1e-15, 1e-6, 10.0])).concat();
            assert!(values.iter().all(|value| value.is_finite()), "{kind} at {r} m, {z} m");
        }
    }
}

#[test]
fn impossible_settings_are_refused() {
    let (model, shape) = (Model::default(), shape("nucci-1990"));
    let observer = Observer::new(1e3, 0.0).unwrap();
    let mut errors = vec![
        Stroke::new(&model, &shape, C).unwrap_err(),
        Observer::new(1e3, -1.0).unwrap_err(),
        "mtl".parse::<ModelKind>().unwrap_err(),
        reference_stroke(ModelKind::Tl).fields(&observer, &[f64::NAN]).unwrap_err(),
        reference_stroke(ModelKind::Tl).far_field(1e5, &[54e-6]).unwrap_err(),
    ];
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        errors.extend([
            Stroke::new(&model, &shape, bad).unwrap_err(),
            Observer::new(bad, 0.0).unwrap_err(),
            Model::new(ModelKind::Du, bad, 2e3, 1e-7).unwrap_err(),
            Model::new(ModelKind::Du, 7e3, bad, 1e-7).unwrap_err(),
            Model::new(ModelKind::Du, 7e3, 2e3, bad).unwrap_err(),
        ]);
    }
    assert!(errors.iter().all(|error| error.kind() == ErrorKind::Usage));
}

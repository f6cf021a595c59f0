//! Least squares for a few parameters of a size near 1, with derivatives by differences.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::storage::Owned;
use nalgebra::{DMatrix, DVector, Dyn};

use crate::support::interrupt::stop_if_interrupted;

const STEP: f64 = 1e-5;

struct Problem<F> {
    parameters: DVector<f64>,
    residuals: F,
}

impl<F: Fn(&[f64]) -> Vec<f64>> LeastSquaresProblem<f64, Dyn, Dyn> for Problem<F> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, parameters: &DVector<f64>) {
        stop_if_interrupted();
        self.parameters.copy_from(parameters);
    }

    fn params(&self) -> DVector<f64> {
        self.parameters.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some((self.residuals)(self.parameters.as_slice()).into())
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let here = (self.residuals)(self.parameters.as_slice());
        let mut slopes = Vec::new();
        for index in 0..self.parameters.len() {
            let mut moved = self.parameters.as_slice().to_vec();
            moved[index] += STEP;
            let there = (self.residuals)(&moved);
            slopes.extend(there.iter().zip(&here).map(|(there, here)| (there - here) / STEP));
        }
        Some(DMatrix::from_vec(here.len(), self.parameters.len(), slopes))
    }
}

/// The parameters near `start` at which the sum of the squared residuals is least, or `None` if
/// the search met a value that is not finite.
pub fn least_squares(start: &[f64], residuals: impl Fn(&[f64]) -> Vec<f64>) -> Option<Vec<f64>> {
    let problem = Problem { parameters: DVector::from_column_slice(start), residuals };
    let search =
        LevenbergMarquardt::new().with_tol(1e-8).with_scale_diag(false).with_stepbound(0.1);
    let (solved, report) = search.with_patience(40).minimize(problem);
    let is_sound =
        report.objective_function.is_finite() && solved.parameters.iter().all(|it| it.is_finite());
    is_sound.then(|| solved.parameters.as_slice().to_vec())
}

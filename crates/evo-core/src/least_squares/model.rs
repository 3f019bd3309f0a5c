//! The local quadratic model of a problem, behind one interface for both ways to pose it.

use dense_linalg::{Cholesky, adjoint_matmul, lstsq};
use ndarray::{Array1, Array2, ArrayView1, ShapeBuilder, aview1, s};

use super::problem::{NormalEquations, Residuals};

/// An equilibrated system that magnifies its right-hand side more than this has lost half its digits.
const MAGNIFICATION_LIMIT: f64 = 1e8;

/// `rss(x + d) ≈ rss(x) + 2·gradientᵀd + dᵀ·gram·d`.
pub(super) struct Quadratic {
    pub gram: Array2<f64>,
    pub gradient: Array1<f64>,
}

/// One linear problem: minimise the model plus `damping·‖scale∘d‖²` over the `free` entries of `d`,
/// with the others as in `held`, which is zero at the free ones.
pub(super) struct Subproblem<'a> {
    pub free: &'a [usize],
    pub held: ArrayView1<'a, f64>,
    pub scale: &'a [f64],
    pub damping: f64,
}

impl Quadratic {
    /// Whether the model can be used. A parameter for which `matters` is false is erased first.
    pub fn sanitise(&mut self, matters: impl Fn(usize) -> bool) -> bool {
        for i in (0..self.gradient.len()).filter(|&i| !matters(i)) {
            self.gram.row_mut(i).fill(0.0);
            self.gram.column_mut(i).fill(0.0);
            self.gradient[i] = 0.0;
        }
        self.gram
            .iter()
            .chain(&self.gradient)
            .all(|x| x.is_finite())
    }

    /// The free entries of `scale∘d` by Cholesky, and whether they are accurate.
    fn solve(&self, sub: &Subproblem) -> Option<(Array1<f64>, bool)> {
        let n = sub.free.len();
        let factors: Vec<f64> = sub.free.iter().map(|&i| sub.scale[i].recip()).collect();
        let mut system = Array2::zeros((n, n).f());
        let mut right = Array1::zeros(n);
        for (b, &j) in sub.free.iter().enumerate() {
            let row = self.gram.row(j);
            for a in b..n {
                system[(a, b)] = row[sub.free[a]] * factors[a] * factors[b];
            }
            system[(b, b)] += sub.damping;
            right[b] = -(self.gradient[j] + row.dot(&sub.held)) * factors[b];
        }
        let step = Cholesky::new(system.view()).ok()?.solve(right.view());
        let accurate = step.dot(&step).sqrt() <= MAGNIFICATION_LIMIT * right.dot(&right).sqrt();
        Some((step, accurate))
    }
}

/// What the driver needs of a problem.
pub(super) trait Model {
    /// Damping below this would be lost in the rounding of `solve`.
    const LEAST_DAMPING: f64;

    fn is_cancelled(&self) -> bool;

    fn rss(&mut self, x: &[f64]) -> f64;

    /// The model at the point of the latest `rss`.
    fn linearise(&mut self, x: &[f64]) -> Quadratic;

    /// The free entries of `scale∘d`, or `None` if the system is singular at this damping.
    fn solve(&self, quadratic: &Quadratic, sub: &Subproblem) -> Option<Array1<f64>> {
        quadratic.solve(sub).map(|(step, _)| step)
    }

    /// `‖J·step‖²`.
    fn curvature(&self, quadratic: &Quadratic, step: &Array1<f64>) -> f64 {
        step.dot(&quadratic.gram.dot(step))
    }
}

pub(super) struct FromNormalEquations<'a, P: ?Sized>(pub &'a mut P);

impl<P: NormalEquations + ?Sized> Model for FromNormalEquations<'_, P> {
    const LEAST_DAMPING: f64 = 1e-15;

    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }

    fn rss(&mut self, x: &[f64]) -> f64 {
        self.0.rss(x)
    }

    fn linearise(&mut self, x: &[f64]) -> Quadratic {
        let n = x.len();
        let (mut gram, mut gradient) = (Array2::zeros((n, n)), vec![0.0; n]);
        self.0.linearise(x, gram.view_mut(), &mut gradient);
        for i in 0..n {
            for j in 0..i {
                gram[(j, i)] = gram[(i, j)];
            }
        }
        let gradient = gradient.into();
        Quadratic { gram, gradient }
    }
}

pub(super) struct FromResiduals<'a, P: ?Sized> {
    problem: &'a mut P,
    latest: Vec<f64>,
    /// The residuals where the Jacobian was taken, which a rejected trial must not overwrite.
    residuals: Array1<f64>,
    jacobian: Array2<f64>,
}

impl<'a, P: Residuals + ?Sized> FromResiduals<'a, P> {
    pub fn new(problem: &'a mut P, parameters: usize) -> Self {
        let count = problem.count();
        Self {
            problem,
            latest: vec![0.0; count],
            residuals: Array1::zeros(count),
            jacobian: Array2::zeros((count, parameters).f()),
        }
    }

    /// `J·step`. Columns that do not move are left out, as a fixed parameter's need not be finite.
    fn change(&self, step: ArrayView1<f64>) -> Array1<f64> {
        let mut change = Array1::zeros(self.residuals.len());
        for (j, &d) in step.iter().enumerate().filter(|(_, d)| **d != 0.0) {
            change.scaled_add(d, &self.jacobian.column(j));
        }
        change
    }

    /// Solves on the Jacobian itself, stacked on the damping, without squaring its condition number.
    fn solve_by_svd(&self, sub: &Subproblem) -> Option<Array1<f64>> {
        let (m, n) = (self.residuals.len(), sub.free.len());
        let mut stacked = Array2::zeros((m + n, n).f());
        for (a, &j) in sub.free.iter().enumerate() {
            (stacked.slice_mut(s![..m, a])).assign(&(&self.jacobian.column(j) / sub.scale[j]));
            stacked[(m + a, a)] = sub.damping.sqrt();
        }
        let mut right = Array1::zeros(m + n);
        (right.slice_mut(s![..m])).assign(&-(self.change(sub.held) + &self.residuals));
        let fit = lstsq(stacked.view(), right.view(), 16.0 * f64::EPSILON).ok()?;
        Some(fit.solution)
    }
}

impl<P: Residuals + ?Sized> Model for FromResiduals<'_, P> {
    const LEAST_DAMPING: f64 = 1e-30;

    fn is_cancelled(&self) -> bool {
        self.problem.is_cancelled()
    }

    fn rss(&mut self, x: &[f64]) -> f64 {
        self.problem.residuals(x, &mut self.latest);
        aview1(&self.latest).dot(&aview1(&self.latest))
    }

    fn linearise(&mut self, x: &[f64]) -> Quadratic {
        self.residuals.assign(&aview1(&self.latest));
        self.jacobian.fill(0.0);
        self.problem.jacobian(x, self.jacobian.view_mut());
        Quadratic {
            gram: adjoint_matmul(self.jacobian.view(), self.jacobian.view()),
            gradient: self.jacobian.t().dot(&self.residuals),
        }
    }

    fn solve(&self, quadratic: &Quadratic, sub: &Subproblem) -> Option<Array1<f64>> {
        match quadratic.solve(sub) {
            Some((step, true)) => Some(step),
            _ => self.solve_by_svd(sub),
        }
    }

    fn curvature(&self, _: &Quadratic, step: &Array1<f64>) -> f64 {
        let change = self.change(step.view());
        change.dot(&change)
    }
}

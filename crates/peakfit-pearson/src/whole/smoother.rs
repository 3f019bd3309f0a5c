//! Penalised least squares on even knots, after Eilers, Anal. Chem. 75 (2003) 3631.
//!
//! The curve is straight between its knots `c`, and minimises
//! `Σ weight·(y − curve)² + Σ stiffness[j]·(c[j] − 2·c[j+1] + c[j+2])²`. That is a system of five diagonals,
//! so the cost is in proportion to the knots.

/// A pivot below this part of the stiffness is lost in rounding.
const ROUNDING: f64 = 1e3 * f64::EPSILON;

/// The data's part of the system.
#[derive(Clone)]
pub(super) struct Smoother {
    /// The main diagonal and the two below it.
    bands: Vec<[f64; 3]>,
    side: Vec<f64>,
    squares: f64,
}

pub(super) struct Smooth {
    pub knots: Vec<f64>,
    /// Minus twice the logarithm of the data's likelihood under this stiffness, but for a constant. It is infinite
    /// if too few points anchor so stiff a curve for its equations to keep their digits.
    pub surprise: f64,
    /// `D` and the two diagonals of `L` in `L·D·Lᵀ`.
    factor: Vec<[f64; 3]>,
}

/// The knot before `x`, which runs from 0 to 1, and how far `x` is on the way to the next.
fn place(x: f64, knots: usize) -> (usize, f64) {
    let at = x * (knots - 1) as f64;
    let knot = (at as usize).min(knots - 2);
    (knot, at - knot as f64)
}

pub(super) fn interpolate(knots: &[f64], x: f64) -> f64 {
    let (j, part) = place(x, knots.len());
    knots[j] + part * (knots[j + 1] - knots[j])
}

impl Smoother {
    /// With at least three knots.
    pub fn new(knots: usize) -> Self {
        Self {
            bands: vec![[0.0; 3]; knots],
            side: vec![0.0; knots],
            squares: 0.0,
        }
    }

    pub fn add(&mut self, x: f64, y: f64, weight: f64) {
        let (j, part) = place(x, self.side.len());
        self.bands[j][0] += weight * (1.0 - part).powi(2);
        self.bands[j][1] += weight * part * (1.0 - part);
        self.bands[j + 1][0] += weight * part * part;
        self.side[j] += weight * (1.0 - part) * y;
        self.side[j + 1] += weight * part * y;
        self.squares += weight * y * y;
    }

    /// `stiffness` has two entries fewer than there are knots.
    pub fn solve(&self, stiffness: &[f64]) -> Smooth {
        let n = self.side.len();
        let mut factor = self.bands.clone();
        factor.extend([[0.0; 3]; 2]);
        for (j, s) in stiffness.iter().enumerate() {
            for (row, terms) in [[1.0, -2.0, 1.0], [4.0, -2.0, 0.0], [1.0, 0.0, 0.0]]
                .iter()
                .enumerate()
            {
                factor[j + row] = std::array::from_fn(|d| factor[j + row][d] + s * terms[d]);
            }
        }
        let mut c = self.side.clone();
        c.extend([0.0; 2]);
        let mut surprise = self.squares - stiffness.iter().map(|s| s.ln()).sum::<f64>();
        let mut is_sound = true;
        for j in 0..n {
            let [pivot, first, second] = factor[j];
            let least = ROUNDING * stiffness[j.min(n - 3)];
            is_sound &= pivot > least;
            let pivot = pivot.max(least);
            factor[j] = [pivot, first / pivot, second / pivot];
            factor[j + 1][0] -= first * first / pivot;
            factor[j + 1][1] -= first * second / pivot;
            factor[j + 2][0] -= second * second / pivot;
            c[j + 1] -= factor[j][1] * c[j];
            c[j + 2] -= factor[j][2] * c[j];
            surprise += pivot.ln() - c[j] * c[j] / pivot;
        }
        for j in (0..n).rev() {
            c[j] = c[j] / factor[j][0] - factor[j][1] * c[j + 1] - factor[j][2] * c[j + 2];
        }
        c.truncate(n);
        factor.truncate(n);
        Smooth {
            knots: c,
            surprise: if is_sound { surprise } else { f64::INFINITY },
            factor,
        }
    }
}

impl Smooth {
    /// The standard error of each knot, by Takahashi's recurrence for the band of an inverse.
    pub fn errors(&self) -> Vec<f64> {
        let mut errors = vec![0.0; self.knots.len()];
        let (mut next, mut between, mut after) = (0.0, 0.0, 0.0);
        for (j, &[pivot, first, second]) in self.factor.iter().enumerate().rev() {
            let near = -first * next - second * between;
            let far = -first * between - second * after;
            let own: f64 = pivot.recip() - first * near - second * far;
            errors[j] = own.max(0.0).sqrt();
            (next, between, after) = (own, near, next);
        }
        errors
    }
}

#[test]
fn a_stiff_curve_is_the_straight_line_with_its_errors() {
    let mut smoother = Smoother::new(5);
    for (x, y) in [(0.0, 1.0), (0.5, 5.0), (1.0, 3.0)] {
        smoother.add(x, y, 1.0);
    }
    let smooth = smoother.solve(&[1e7; 3]);
    assert!((smooth.knots[0] - 2.0).abs() + (smooth.knots[4] - 4.0).abs() < 1e-5);
    let errors = smooth.errors();
    assert!((errors[2].powi(2) - 1.0 / 3.0).abs() + (errors[0].powi(2) - 5.0 / 6.0).abs() < 1e-5);
}

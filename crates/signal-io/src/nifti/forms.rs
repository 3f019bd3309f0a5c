//! The two places of a NIfTI image: the qform, a rotation with voxel sizes, and the sform, any affine.
//!
//! Each has a code that names its frame, such as the scanner's or that of a standard brain.

use crate::mrs::{affine, cross};

/// The code of a frame that is aligned with another image's, which converters give a scanner's.
const ALIGNED: i32 = 2;

pub(super) type Affine = [[f64; 4]; 4];

/// Each with its code, which is above zero. Lengths are in millimetres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Forms {
    pub(super) qform: Option<(i32, Rigid)>,
    pub(super) sform: Option<(i32, Affine)>,
}

/// The numbers of a qform.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rigid {
    /// The vector part of a unit quaternion, whose scalar part is not negative.
    pub(super) vector: [f64; 3],
    /// The third is negative for a left-handed grid.
    pub(super) sizes: [f64; 3],
    pub(super) origin: [f64; 3],
}

impl Forms {
    /// The sform, or else the qform.
    pub(super) fn affine(&self) -> Option<Affine> {
        let sform = self.sform.map(|form| form.1);
        sform.or(self.qform.map(|form| form.1.affine()))
    }

    /// Both forms of a file with this `affine`. The `old` ones stay if they still give it.
    pub(super) fn to_write(affine: Option<Affine>, old: Option<Self>) -> Self {
        let Some(affine) = affine else {
            return Self::default();
        };
        let old = old.filter(|old| old.affine() == Some(affine));
        let Self { qform, sform } = old.unwrap_or(Self {
            qform: None,
            sform: Some((ALIGNED, affine)),
        });
        let derived = || Some((sform?.0, Rigid::nearest(&affine)?));
        Self {
            qform: qform.or_else(derived),
            sform,
        }
    }
}

impl Rigid {
    fn affine(&self) -> Affine {
        let vector = self.vector;
        let scalar = (1.0 - dot(vector, vector)).max(0.0).sqrt();
        // The unit quaternion (s, u) turns v into v + 2s(u × v) + 2u × (u × v).
        let step = |axis: usize| {
            let v = [0, 1, 2].map(|i| if i == axis { self.sizes[axis] } else { 0.0 });
            let once = cross(vector, v);
            let twice = cross(vector, once);
            [0, 1, 2].map(|i| v[i] + 2.0 * (scalar * once[i] + twice[i]))
        };
        affine([0, 1, 2].map(step), self.origin)
    }

    /// The affine without its shear, which a qform cannot hold. `None` if it is singular.
    fn nearest(affine: &Affine) -> Option<Self> {
        let column = |axis: usize| [0, 1, 2].map(|row| affine[row][axis]);
        let unit = |v: [f64; 3]| v.map(|part| part / dot(v, v).sqrt());
        let x = unit(column(0));
        let z = unit(cross(x, column(1)));
        let y = cross(z, x);
        let mut sizes = [0, 1, 2].map(|axis| dot(column(axis), column(axis)).sqrt());
        sizes[2] = sizes[2].copysign(dot(z, column(2)));
        // Four times the products of the quaternion's parts. The row of the largest square divides best.
        let products = [
            [
                1.0 + x[0] + y[1] + z[2],
                y[2] - z[1],
                z[0] - x[2],
                x[1] - y[0],
            ],
            [
                y[2] - z[1],
                1.0 + x[0] - y[1] - z[2],
                x[1] + y[0],
                z[0] + x[2],
            ],
            [
                z[0] - x[2],
                x[1] + y[0],
                1.0 - x[0] + y[1] - z[2],
                y[2] + z[1],
            ],
            [
                x[1] - y[0],
                z[0] + x[2],
                y[2] + z[1],
                1.0 - x[0] - y[1] + z[2],
            ],
        ];
        let best = (0..4).max_by(|&a, &b| products[a][a].total_cmp(&products[b][b]))?;
        let row = products[best];
        let divisor = (2.0 * row[best].sqrt()).copysign(row[0]);
        let vector = [1, 2, 3].map(|part| row[part] / divisor);
        vector.iter().all(|part| part.is_finite()).then_some(Self {
            vector,
            sizes,
            origin: column(3),
        })
    }
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rotation_of_either_hand_comes_back_from_its_qform() {
        for vector in [
            [0.0; 3],
            [1.0, 0.0, 0.0],
            [0.0, 0.0, 1.0],
            [0.1, -0.7, 0.6],
            [-0.2, 0.1, 0.3],
        ] {
            for third in [30.0, -30.0] {
                let (sizes, origin) = ([20.0, 25.0, third], [5.0, -12.0, 33.0]);
                let want = Rigid {
                    vector,
                    sizes,
                    origin,
                }
                .affine();
                let got = Rigid::nearest(&want).unwrap().affine();
                for (got, want) in got.as_flattened().iter().zip(want.as_flattened()) {
                    assert!((got - want).abs() < 1e-9, "{vector:?}: {got} is not {want}");
                }
            }
        }
    }
}

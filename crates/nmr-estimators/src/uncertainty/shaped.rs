//! The covariance of shaped lines, that of the shape included.
//!
//! Clusters are independent but for the shape, so the normal matrix has a block `A` for each cluster, a
//! border `B` and a corner `D`. With `C = D − Σ BᵀA⁻¹B` and `u = Σ BᵀA⁻¹w`, the variance of `Σ wᵀx` is
//! `Σ wᵀA⁻¹w + uᵀC⁻¹u`. A parameter on a bound counts as free, so an amplitude's error covers any mix of
//! Lorentzian and Gaussian decay. Each parameter is also known beforehand to about its own scale, which keeps
//! the errors of lines that merely divide a peak between them finite.

use dense_linalg::{Cholesky, adjoint_matmul, matmul};
use ndarray::{Array1, Array2, s};

use crate::model::shaped::pattern::PER_SPLITTING;
use crate::model::shaped::problem::{Block, PER_LINE, Problem};
use crate::model::shaped::{Resonance, Shared};
use crate::model::varpro::RIDGES;

/// Standard errors, in the units of a `Resonance`.
#[derive(Clone, Copy, Default)]
pub(crate) struct ResonanceErrors {
    pub amplitude: Option<f64>,
    pub phase: Option<f64>,
    pub omega: Option<f64>,
}

struct ClusterCovariance {
    /// Its lines, as places among all.
    members: Vec<usize>,
    /// The places of each one's further parameters: its phase, unless that was given, and then its couplings.
    further: Vec<Vec<Option<usize>>>,
    /// `A⁻¹` and `A⁻¹B`.
    inverse: Array2<f64>,
    response: Array2<f64>,
}

pub(crate) struct ShapedCovariance {
    clusters: Vec<ClusterCovariance>,
    /// `C⁻¹`.
    shape: Option<Array2<f64>>,
}

fn invert(mut information: Array2<f64>, scales: &[f64]) -> Option<Array2<f64>> {
    information
        .diag_mut()
        .iter_mut()
        .zip(scales)
        .for_each(|(x, scale)| *x += scale.powi(-2));
    Some(
        Cholesky::with_ridge(information.view_mut(), &RIDGES)
            .ok()?
            .inverse(),
    )
}

impl ShapedCovariance {
    /// The weight of each block is the inverse of its variance, and `members` numbers its lines.
    pub fn new(blocks: Vec<Block>, members: Vec<Vec<usize>>, shared: &Shared) -> Self {
        let mut problem = Problem::with_shape(blocks, shared.clone(), 0.0);
        problem.evaluate();
        let size = problem.shape_size();
        let (mut corner, mut clusters, mut narrowest) =
            (Array2::zeros((size, size)), Vec::new(), f64::INFINITY);
        for (index, (block, members)) in problem.blocks.iter().zip(members).enumerate() {
            let (jacobian, own) = (problem.jacobian(index), block.size());
            let information = adjoint_matmul(jacobian.t(), jacobian.t()) * block.weight;
            let total: f64 = block.lines.iter().map(|line| line.amplitude).sum();
            let mut scales = Vec::new();
            for term in shared.terms(&block.lines) {
                let width = term.pole.half_width(shared.points);
                narrowest = narrowest.min(width);
                scales.extend([2.0 * total, 2.0 * width, 2.0 * width, width * width]);
            }
            scales.resize(block.first_splitting(), 2.0);
            for (_, splitting) in &block.splittings {
                scales.extend([
                    splitting.coupling,
                    splitting.most_roof[0].max(splitting.most_roof[1]),
                ]);
            }
            let Some(inverse) = invert(information.slice(s![..own, ..own]).to_owned(), &scales)
            else {
                continue;
            };
            let border = information.slice(s![..own, own..]);
            let response = matmul(inverse.view(), border);
            corner +=
                &(&information.slice(s![own.., own..]) - adjoint_matmul(border, response.view()));
            let place = |group| block.turning.iter().position(|&other| other == group);
            let further = |(k, line): (usize, &Resonance)| {
                let own = block
                    .splittings
                    .iter()
                    .enumerate()
                    .filter(|(_, (owner, _))| *owner == k);
                let couplings =
                    own.map(|(place, _)| Some(block.first_splitting() + PER_SPLITTING * place));
                let phase = place(line.group).map(|place| PER_LINE * block.lines.len() + place);
                std::iter::once(phase).chain(couplings).collect()
            };
            clusters.push(ClusterCovariance {
                members,
                further: block.lines.iter().enumerate().map(further).collect(),
                inverse,
                response,
            });
        }
        let scales = shared.components.iter().flat_map(|part| {
            let width = part.reach() + narrowest;
            [shared.total_weight(), width, width * width]
        });
        Self {
            clusters,
            shape: invert(corner, &scales.collect::<Vec<_>>()),
        }
    }

    /// The variance of a sum of parameters: each a line, which of its parameters, and a factor.
    fn variance(&self, sum: &[(usize, usize, f64)]) -> Option<f64> {
        let shape = self.shape.as_ref()?;
        let (mut variance, mut through_shape, mut found) = (0.0, Array1::zeros(shape.nrows()), 0);
        for cluster in &self.clusters {
            let entries = sum.iter().filter_map(|&(line, parameter, factor)| {
                let place = cluster.members.iter().position(|&member| member == line)?;
                let index = if parameter < PER_LINE {
                    Some(PER_LINE * place + parameter)
                } else {
                    cluster.further[place][parameter - PER_LINE]
                };
                Some(index.map_or((0, 0.0), |index| (index, factor)))
            });
            let entries: Vec<(usize, f64)> = entries.collect();
            for &(i, a) in &entries {
                variance += entries
                    .iter()
                    .map(|&(j, b)| a * b * cluster.inverse[[i, j]])
                    .sum::<f64>();
                through_shape.scaled_add(a, &cluster.response.row(i));
            }
            found += entries.len();
        }
        (found == sum.len())
            .then(|| (variance + through_shape.dot(&shape.dot(&through_shape))).max(0.0))
    }

    /// The variance of the sum of the amplitudes of some lines, each times a factor.
    pub fn of_sum(&self, lines: impl Iterator<Item = (usize, f64)>) -> Option<f64> {
        self.variance(
            &lines
                .map(|(line, factor)| (line, 0, factor))
                .collect::<Vec<_>>(),
        )
    }

    /// The error of a function of a line's damping and Gaussian rate, from its slopes by them.
    pub fn of_decay(&self, line: usize, [by_damping, by_gaussian]: [f64; 2]) -> Option<f64> {
        self.variance(&[(line, 2, by_damping), (line, 3, by_gaussian)])
            .map(f64::sqrt)
    }

    /// The error of one of a line's couplings.
    pub fn of_coupling(&self, line: usize, coupling: usize) -> Option<f64> {
        self.variance(&[(line, PER_LINE + 1 + coupling, 1.0)])
            .map(f64::sqrt)
    }

    pub fn of_line(&self, line: usize) -> ResonanceErrors {
        let [amplitude, omega, phase] = [0, 1, PER_LINE]
            .map(|parameter| self.variance(&[(line, parameter, 1.0)]).map(f64::sqrt));
        ResonanceErrors {
            amplitude,
            phase,
            omega,
        }
    }
}

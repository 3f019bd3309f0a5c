//! The genetic algorithm on prior knowledge, as Choy and Sanctuary use it: each line has a range of
//! frequency and of damping, and nothing else is known. Ties hold only once least squares follows.

use std::f64::consts::TAU;

use evo_core::NormalEquations;
use nmr_model::{Fid, Line};

use super::state::{LEAST_RIDGE, Minimum, PriorSearch};
use crate::Error;
use crate::data::normalised;
use crate::methods::ga::{self, Ga, Generation};
use crate::model::basis::Basis;
use crate::model::varpro::Limits;
use crate::prior::{Kind, Layout, LineLayout, Link, Variable};

/// The frequency and damping that the algorithm finds for each line, and how its run went.
pub(super) fn lines(
    search: &PriorSearch<impl Basis>,
    fid: &Fid,
    ga: &Ga,
    seed: u64,
) -> Result<(Vec<Line>, Vec<Generation>), Error> {
    let (layout, dwell_s) = (search.model.layout, fid.sampling().dwell_s());
    let range = |line: &LineLayout, kind: Kind, unit: f64| {
        let link = &line.links[kind as usize];
        let (low, high) = link.variable.map_or((0.0, 0.0), |v| {
            let cluster = search.clusters.iter().find(|cluster| cluster.variable == v);
            cluster.map_or_else(
                || search.damping_range(&layout.variables[v]),
                |cluster| cluster.range,
            )
        });
        let [a, b] = [low, high].map(|end| (link.factor * end + link.offset) * unit);
        (a.min(b), a.max(b))
    };
    let limits = |line| Limits {
        damping: range(line, Kind::Damping, dwell_s),
        omega: range(line, Kind::Frequency, TAU * dwell_s),
    };
    let boxes: Vec<Limits> = layout.lines.iter().map(limits).collect();
    let (samples, unit) = normalised(fid.samples());
    let found = ga::search(
        &samples,
        unit.norm(),
        &boxes,
        ga,
        seed,
        search.model.monitor,
    )?;
    let lines = found
        .poles
        .iter()
        .map(|pole| Line::new(0.0, 0.0, pole.omega / TAU / dwell_s, pole.damping / dwell_s));
    Ok((lines.collect(), found.history))
}

/// The expected values of the variables, with the frequencies and dampings of `lines`.
pub(super) fn start(search: &PriorSearch<impl Basis>, lines: &[Line]) -> Vec<f64> {
    let mut x = search.expected();
    // Backwards, so that the first line of a multiplet has the last word.
    for (layout, line) in search.model.layout.lines.iter().zip(lines).rev() {
        for (kind, value) in [
            (Kind::Frequency, line.frequency_hz),
            (Kind::Damping, line.damping_per_s),
        ] {
            let link = &layout.links[kind as usize];
            if let Some(v) = link.variable {
                let variable = &search.model.layout.variables[v];
                x[v] = ((value - link.offset) / link.factor).clamp(variable.low, variable.high);
            }
        }
    }
    x
}

/// The same names and groups, as Lorentzian lines with four free variables each.
pub(super) fn untied(layout: &Layout) -> Layout {
    let free = |line, kind| Variable {
        kind,
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
        start: Some(1.0),
        line,
    };
    let line = |(k, line): (usize, &LineLayout)| LineLayout {
        name: line.name.clone(),
        entry: line.entry,
        is_fwhm: false,
        splittings: Vec::new(),
        links: Kind::ALL.map(|kind| Link {
            variable: (kind != Kind::Gaussian).then_some(4 * k + kind as usize),
            factor: 1.0,
            offset: 0.0,
        }),
    };
    Layout {
        lines: layout.lines.iter().enumerate().map(line).collect(),
        variables: (0..4 * layout.lines.len())
            .map(|v| free(v / 4, Kind::ALL[v % 4]))
            .collect(),
        groups: layout.groups.clone(),
        skip_points: layout.skip_points,
        fade_points: 0,
    }
}

/// The untied `lines` with their best amplitudes and phases.
pub(super) fn project(search: &mut PriorSearch<impl Basis>, lines: &[Line]) -> Option<Minimum> {
    let mut x = start(search, lines);
    search.solve_linear(&mut x, LEAST_RIDGE)?;
    Some(Minimum {
        rss: search.model.rss(&x),
        converged: true,
        x,
    })
}

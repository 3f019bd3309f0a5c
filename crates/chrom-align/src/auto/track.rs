//! A Kalman filter that follows the base's time along the sample's.

/// How freely a drift may change, with time counted in whole runs.
#[derive(Clone, Copy)]
pub(super) struct Drift {
    /// The standard deviations of the slope and the curvature at the start.
    first: [f64; 2],
    /// The variance that each gains over a run.
    gain: [f64; 2],
    /// The spread of one compound about the drift, as a part of its width.
    pub jitter: f64,
}

/// Nearly straight; rough; smooth but strongly curved; and gentle, with compounds that stray from it a little or a lot.
pub(super) const DRIFTS: [Drift; 5] = [
    Drift {
        first: [0.05, 0.05],
        gain: [0.002, 0.02],
        jitter: 0.1,
    },
    Drift {
        first: [0.15, 0.3],
        gain: [0.1, 1.0],
        jitter: 0.15,
    },
    Drift {
        first: [0.35, 2.5],
        gain: [0.001, 40.0],
        jitter: 0.04,
    },
    Drift {
        first: [0.06, 0.2],
        gain: [0.001, 0.3],
        jitter: 0.4,
    },
    Drift {
        first: [0.06, 0.2],
        gain: [0.001, 0.3],
        jitter: 1.0,
    },
];

/// The base's time with its slope and curvature, and their covariance.
#[derive(Clone, Copy)]
pub(super) struct Track {
    mean: [f64; 3],
    covariance: [[f64; 3]; 3],
}

impl Track {
    /// At a pair whose base time has the variance `noise`. `span` is the length of the sample.
    pub fn new(base_time: f64, noise: f64, span: f64, drift: Drift) -> Self {
        let [slope, curvature] = [drift.first[0], drift.first[1] / span].map(|sd| sd * sd);
        Self {
            mean: [base_time, 1.0, 0.0],
            covariance: [[noise, 0.0, 0.0], [0.0, slope, 0.0], [0.0, 0.0, curvature]],
        }
    }

    pub fn base_time(&self) -> f64 {
        self.mean[0]
    }

    pub fn variance(&self) -> f64 {
        self.covariance[0][0]
    }

    /// The prediction for `gap` later.
    pub fn after(self, gap: f64, span: f64, drift: Drift) -> Self {
        let advance = |[t, s, c]: [f64; 3]| [t + gap * (s + 0.5 * gap * c), s + gap * c, c];
        let half = self.covariance.map(advance);
        let (q, r, g) = (
            drift.gain[0] * gap / span,
            drift.gain[1] * gap / (span * span * span),
            gap,
        );
        let [tt, ts, tc] = [
            g * g * (q / 3.0 + r * g * g / 20.0),
            g * (q / 2.0 + r * g * g / 8.0),
            r * g * g / 6.0,
        ];
        let added = [
            [tt, ts, tc],
            [ts, q + r * g * g / 3.0, r * g / 2.0],
            [tc, r * g / 2.0, r],
        ];
        let row = |i: usize| {
            let row = advance(half.map(|row| row[i]));
            [0, 1, 2].map(|j| row[j] + added[i][j])
        };
        Self {
            mean: advance(self.mean),
            covariance: [0, 1, 2].map(row),
        }
    }

    /// Having seen `base_time`, with `noise` as its variance. A surprise counts for less.
    pub fn given(self, base_time: f64, noise: f64) -> Self {
        let (first, miss) = (self.covariance[0], base_time - self.mean[0]);
        let total = (first[0] + noise).max(miss * miss / 9.0);
        let mut mean = [0, 1, 2].map(|i| self.mean[i] + first[i] / total * miss);
        mean[1] = mean[1].clamp(0.1, 10.0);
        Self {
            mean,
            covariance: [0, 1, 2]
                .map(|i| [0, 1, 2].map(|j| self.covariance[i][j] - first[i] * first[j] / total)),
        }
    }
}

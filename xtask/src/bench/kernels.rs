//! The three hot kernels, beside their scalar fallbacks and the most that the core can do.

use std::hint::black_box;

use pulp::{Arch, Simd, WithSimd};

use super::clock::fastest;

/// The seconds of a call, with vectors or without.
type Timer<'a> = &'a dyn Fn(bool) -> f64;

const CALLS: usize = 2000;

/// Independent multiply-adds in registers, enough of them to hide their latency.
struct Peak;

impl WithSimd for Peak {
    /// The operations done, and their result.
    type Output = (usize, f64);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        const STEPS: usize = 1_000_000;
        let [factor, term] = black_box([0.999_999, 1e-6]).map(|x| simd.splat_f64s(x));
        let mut sums = black_box([1.0; 12]).map(|x| simd.splat_f64s(x));
        for _ in 0..STEPS {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f64s(*sum, factor, term);
            }
        }
        (
            2 * STEPS * sums.len() * S::F64_LANES,
            sums.into_iter().map(|sum| simd.reduce_sum_f64s(sum)).sum(),
        )
    }
}

fn per_call(mut kernel: impl FnMut() -> f64) -> f64 {
    fastest(|| (0..CALLS).map(|_| black_box(kernel())).sum::<f64>()).0 / CALLS as f64
}

pub fn run() {
    let (seconds, (operations, _)) = fastest(|| Arch::new().dispatch(Peak));
    let peak = operations as f64 / seconds;
    let objective = |points, is_vector| {
        per_call(nmr_estimators::objective_kernel(points, 6, 16, is_vector)) / 16.0
    };
    // The floating-point additions, multiplications and divisions of a call, as counted in its inner loop.
    let kernels: [(&str, usize, Timer); 4] = [
        (
            "GA objective, 6 lines, 128 points",
            8 * 6 * 128,
            &|is_vector| objective(128, is_vector),
        ),
        (
            "GA objective, 6 lines, 2048 points",
            8 * 6 * 2048,
            &|is_vector| objective(2048, is_vector),
        ),
        (
            "Pearson VII with its Jacobian, 470 points",
            80 * 470,
            &|is_vector| per_call(peakfit_pearson::pearson_kernel(470, is_vector)),
        ),
        (
            "warp cost of a quadratic, 600 scans",
            23 * 600,
            &|is_vector| {
                fastest(|| chrom_align::warp_kernel(600, CALLS, is_vector)).0 / CALLS as f64
            },
        ),
    ];
    println!(
        "\n| kernel | a call | GFLOP/s | of the peak, {:.0} GFLOP/s | over the scalar fallback |\n| --- | --- | --- | --- | --- |",
        peak / 1e9
    );
    for (name, operations, time) in kernels {
        let (vector, scalar) = (time(true), time(false));
        let rate = operations as f64 / vector;
        println!(
            "| {name} | {:.2} µs | {:.0} | {:.0} % | {:.1} × |",
            1e6 * vector,
            rate / 1e9,
            100.0 * rate / peak,
            scalar / vector
        );
    }
}

//! CPU time.

use std::hint::black_box;

use cpu_time::ProcessTime;

/// The least CPU seconds of at least three calls, which go on for a second, and what they give.
pub fn fastest<T>(mut work: impl FnMut() -> T) -> (f64, T) {
    let (all, mut least) = (ProcessTime::now(), f64::INFINITY);
    for calls in 1.. {
        let start = ProcessTime::now();
        let result = black_box(work());
        least = least.min(start.elapsed().as_secs_f64());
        if calls >= 3 && all.elapsed().as_secs() >= 1 {
            return (least, result);
        }
    }
    unreachable!("the calls never run out")
}

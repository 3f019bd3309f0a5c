//! An alignment in the report: the runs before and after, the warps, and how well each run fared.

use evospec_jobs::align::{AlignRecord, Settings};
use report::{Figure, Role, Section, Series};

use super::Base;
use super::text::overview;
use crate::Delivery;
use crate::page::Room;

/// The total of one of `runs`, with as many points as keep the report quick.
pub fn thinned(total: Series, runs: usize) -> Series {
    total.thinned((200_000 / runs).max(300))
}

/// Draws the batch and, as far as there is `room`, each run against the base. Each run has one of `traces`.
pub fn add(delivery: &mut Delivery<Settings>, traces: Vec<Series>, base: &Base, room: Room) {
    let (runs, heading) = (&delivery.outcome.results, &base.heading);
    let axes = |title: &str, y_label: &str| Figure::new(title).x_label(heading).y_label(y_label);
    let in_unit = |name: &str| heading.replacen("time", name, 1);
    let aligned = |k: usize, name: &str| traces[k].moved(name, |time| runs[k].warp.apply(time));
    let warp = |run: &AlignRecord| {
        let shifts: Vec<f64> = run
            .warp
            .time()
            .iter()
            .zip(run.warp.aligned_time())
            .map(|(time, aligned)| aligned - time)
            .collect();
        Series::line(&run.name, run.warp.time(), shifts).thinned(300)
    };
    let reference = Series::line("base", &base.times[..], &base.total[..]);
    let reference = thinned(reference, runs.len()).role(Role::Data);
    for (k, run) in runs.iter().enumerate() {
        delivery.figures[k] = room.share(k, runs.len()).draw(|_| {
            vec![
                axes("Against the base", "signal")
                    .with(reference.clone())
                    .with(traces[k].moved("before", |time| time))
                    .with(aligned(k, "after")),
                axes("Warp", &in_unit("shift")).with(warp(run)),
            ]
        });
    }
    let errors = |name: &str, of: fn(&AlignRecord) -> Option<f64>| {
        let (x, y): (Vec<f64>, Vec<f64>) = (1..)
            .zip(runs.iter())
            .filter_map(|(k, run)| Some((f64::from(k), of(run)?)))
            .unzip();
        Series::points(name, x, y)
    };
    let quality = (Figure::new("Median distance between matched apexes")
        .x_label("run")
        .y_label(in_unit("distance")))
    .with(errors("before", |run| run.apex_error_before))
    .with(errors("after", |run| run.apex_error_after))
    .with(errors("held out", |run| run.apex_error_held_out));
    delivery.plot = vec![
        axes("Before", "signal").with_all(traces.iter().cloned()),
        axes("After", "signal").with_all((0..runs.len()).map(|k| aligned(k, &runs[k].name))),
        axes("Warps", &in_unit("shift")).with_all(runs.iter().map(warp)),
    ];
    let section = delivery
        .plot
        .iter()
        .cloned()
        .fold(Section::new("All runs"), Section::figure);
    delivery.overview = vec![overview(runs).after(section.figure(quality))];
}

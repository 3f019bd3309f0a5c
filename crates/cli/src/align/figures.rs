//! An alignment in the report: the runs before and after, the warps, and how well each run fared.

use report::{Figure, Role, Section, Series};

use super::load::Loaded;
use super::record::{AlignRecord, overview};
use crate::batch::Batch;
use crate::output::Room;

/// The total of one of `runs`, with as many points as keep the report quick.
pub fn trace(name: &str, loaded: &Loaded, runs: usize) -> Series {
    Series::line(name, loaded.run.times(), loaded.run.total()).thinned((200_000 / runs).max(300))
}

/// Draws the batch and, as far as there is `room`, each run against the base.
pub fn add(batch: &mut Batch<AlignRecord>, base: &Loaded, room: Room) {
    let (runs, heading) = (&mut batch.results, base.time_heading());
    let axes = |title: &str, y_label: &str| Figure::new(title).x_label(&heading).y_label(y_label);
    let in_unit = |name: &str| heading.replacen("time", name, 1);
    let aligned = |run: &AlignRecord, name: &str| {
        Some(run.trace.as_ref()?.moved(name, |time| run.warp.apply(time)))
    };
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
    let (count, reference) = (runs.len(), trace("base", base, runs.len()).role(Role::Data));
    for (k, run) in runs.iter_mut().enumerate() {
        run.figures = room.share(k, count).draw(|_| {
            let before = run
                .trace
                .as_ref()
                .map(|trace| trace.moved("before", |time| time));
            vec![
                axes("Against the base", "signal")
                    .with(reference.clone())
                    .with_all(before)
                    .with_all(aligned(run, "after")),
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
    batch.plot = vec![
        axes("Before", "signal").with_all(runs.iter().filter_map(|run| run.trace.clone())),
        axes("After", "signal").with_all(runs.iter().filter_map(|run| aligned(run, &run.name))),
        axes("Warps", &in_unit("shift")).with_all(runs.iter().map(warp)),
    ];
    let section = batch
        .plot
        .iter()
        .cloned()
        .fold(Section::new("All runs"), Section::figure);
    batch.overview = vec![overview(runs).after(section.figure(quality))];
}

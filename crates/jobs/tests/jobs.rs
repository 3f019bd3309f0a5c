//! The jobs on simulated data in memory: spread out, cancelled, cached and refused.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use evospec_jobs::nmr::{fit, remove, simulate};
use evospec_jobs::nmr_model::{self, Fid, Line, Sampling};
use evospec_jobs::{
    Cache, Context, Error, Fids, Input, Job, Outcome, Trace, Traces, align, info, peaks, signal_io,
    sort, warp,
};
use serde_json::{Value, json};

fn fid(k: u64) -> Fid {
    let lines = [
        Line::new(4.0 * k as f64 - 5.0, 70.0, 100.0, 12.0),
        Line::new(20.0, 70.0, -300.0, 30.0),
    ];
    nmr_model::simulate(&lines, Sampling::new(256, 1e-3).unwrap(), 0.1, k).unwrap()
}

fn series() -> Input {
    Fids::new("series", (0..4).map(fid).collect()).into()
}

/// Three runs of three peaks, each run two points later than the one before.
fn runs() -> Input {
    let run = |k: u64| {
        let noise = nmr_model::simulate(&[], Sampling::new(300, 1.0).unwrap(), 0.1, k).unwrap();
        let x: Vec<f64> = (0..300).map(f64::from).collect();
        let peak = |x: f64, at: f64| 30.0 * (-(x - at - 2.0 * k as f64).powi(2) / 18.0).exp();
        let y = x
            .iter()
            .zip(noise.samples())
            .map(|(&x, noise)| noise.re + peak(x, 60.0) + peak(x, 130.0) + peak(x, 240.0));
        Trace::new(x.clone(), y.collect())
    };
    Input::Traces(Traces::new("runs", (0..3).map(run).collect()))
}

fn table(name: &str, text: &str) -> Input {
    let cells = |row: &str| row.split(',').map(str::to_owned).collect();
    Input::Table(name.into(), text.lines().map(cells).collect())
}

fn settings<J: Job>(keys: Value) -> J {
    serde_json::from_value(keys).unwrap()
}

fn context() -> Context {
    Context::new(2).unwrap()
}

fn to_json<J: Job>(outcome: Result<Outcome<J>, Error>) -> Value {
    let outcome = outcome.unwrap();
    assert!(outcome.failures.is_empty(), "{:?}", outcome.failures);
    serde_json::to_value(outcome).unwrap()
}

/// `job` must report up to its end, and must give up if its first report cancels it.
#[track_caller]
fn assert_monitored(job: impl Fn(&Context) -> Result<(), Error>) {
    let (mut watched, heard) = (Context::new(1).unwrap(), Arc::new(Mutex::new(Vec::new())));
    let (log, remote) = (heard.clone(), watched.monitor.clone());
    watched.monitor = remote.observed(move |done| log.lock().unwrap().push(done));
    job(&watched).unwrap();
    assert_eq!(heard.lock().unwrap().last(), Some(&1.0));

    let (log, own) = (heard.clone(), remote.clone());
    heard.lock().unwrap().clear();
    watched.monitor = remote.observed(move |done| {
        log.lock().unwrap().push(done);
        own.cancel();
    });
    assert!(matches!(job(&watched), Err(Error::Cancelled)));
    let heard = heard.lock().unwrap();
    assert!(
        heard.iter().all(|&done| done < 1.0),
        "it went on: {heard:?}"
    );
}

#[test]
fn every_job_reports_progress_and_can_be_cancelled() {
    // With one FID or trace, only the library can report before the end.
    let (one, scan) = ([Fids::new("one", vec![fid(0)]).into()], runs());
    let mut scan = scan.traces(&Default::default()).unwrap().into_owned();
    scan.traces.truncate(1);
    let scan = [Input::Traces(scan)];
    for keys in [
        json!({}),
        json!({"monte_carlo": 2, "remove": ["-350:-250"]}),
    ] {
        let own = settings::<fit::Settings>(keys).resolve(None).unwrap();
        assert_monitored(|context| fit::run(&own, &one, context).map(drop));
        assert_monitored(|context| fit::run(&own, &[series()], context).map(drop));
    }
    let own = settings::<remove::Settings>(json!({"region": ["-350:-250"]}));
    let own = own.resolve(None).unwrap();
    assert_monitored(|context| {
        remove::run_with(&own, &[series()], context, |_, _| Ok(())).map(drop)
    });
    let own = peaks::Settings::default().resolve(None).unwrap();
    assert_monitored(|context| peaks::run(&own, &scan, context).map(drop));
    let own = settings::<align::Settings>(json!({"base": "auto"}))
        .resolve(None)
        .unwrap();
    assert_monitored(|context| align::run(&own, &[runs()], context).map(drop));

    let mut warps = warp::Settings::default();
    let aligned = align::run(&own, &[runs()], &context()).unwrap().results;
    warps.runs = aligned.into_iter().map(Into::into).collect();
    let (own, times) = (
        warps.resolve(None).unwrap(),
        ["run1", "run2"].map(|run| table(run, "time\n60")),
    );
    assert_monitored(|context| warp::run(&own, &times, context).map(drop));
    let own = info::Settings::default().resolve(None).unwrap();
    assert_monitored(|context| info::run(&own, &[series(), runs()], context).map(drop));
    let own = settings::<sort::Settings>(json!({"points": 64, "sw_hz": 100}))
        .resolve(None)
        .unwrap();
    let lines = table("lines", "fit,amplitude,damping\n1,3,2\n2,4,2");
    assert_monitored(|context| sort::run(&own, &lines, context).map(drop));
    let mut own = simulate::Settings::default();
    own.realizations = 3.try_into().unwrap();
    let own = own.resolve().unwrap();
    assert_monitored(|context| simulate::realizations(&own, context, |_, _| Ok(())).map(drop));
}

#[test]
fn fits_that_were_made_elsewhere_assemble_to_the_same_series() {
    for (keys, method) in [
        (
            json!({"remove": ["-350:-250"], "integrate": ["50:150"]}),
            "shared",
        ),
        (json!({"monte_carlo": 2, "select": ["1:3"]}), "matched"),
    ] {
        let (own, context) = (
            settings::<fit::Settings>(keys).resolve(None).unwrap(),
            context(),
        );
        let selected = fit::Selected::new(&own, &series()).unwrap();
        let remote = |fid: &Fid| {
            let sent =
                serde_json::to_string(&fit::fit_fid(&own, &selected.sample(), fid, &context)?)
                    .unwrap();
            Ok(serde_json::from_str(&sent).unwrap())
        };
        let fits = selected.fids().iter().map(remote).collect();
        let assembled = to_json(fit::assemble(&own, vec![(selected, fits)], &context));
        assert_eq!(assembled["series"][0]["method"], method);
        assert_eq!(assembled, to_json(fit::run(&own, &[series()], &context)));
    }
}

#[test]
fn traces_that_were_fitted_elsewhere_assemble_to_the_same_outcome() {
    let (own, context, input) = (
        peaks::Settings::default().resolve(None).unwrap(),
        context(),
        runs(),
    );
    let traces = input.traces(&Default::default()).unwrap();
    let fit = |index| peaks::fit_trace(&own, &traces, index, None, &context).unwrap();
    let remote =
        |index| serde_json::from_str(&serde_json::to_string(&fit(index)).unwrap()).unwrap();
    let whole = to_json(peaks::run(&own, &[runs()], &context));
    assert_eq!(whole["compounds"].as_array().unwrap().len(), 3);
    let assembled = peaks::assemble(&own, (0..3).map(fit).collect(), &context);
    assert_eq!(to_json(assembled), whole);
    let assembled = peaks::assemble(&own, (0..3).map(remote).collect(), &context);
    assert_eq!(to_json(assembled)["results"], whole["results"]);
}

#[test]
fn overrides_do_to_a_fid_in_memory_what_they_do_to_its_file() {
    let file = Input::from(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../tests/samples/simulated-ethyl-acetate"
    ));
    let keys = json!({"input": {"sw_hz": 5000, "mhz": 300, "carrier_ppm": 1, "dead_time_s": 2e-4}});
    let (overrides, plain) = (
        settings::<info::Settings>(keys).input,
        file.fids(&Default::default()).unwrap(),
    );
    let overridden = Input::from(plain.clone()).fids(&overrides).unwrap().fids;
    assert_eq!(overridden, file.fids(&overrides).unwrap().fids);
    assert_ne!(overridden, plain.fids);
}

#[derive(Default)]
struct Memory(Mutex<HashMap<u64, String>>);

impl Cache for Memory {
    fn get(&self, key: u64) -> Option<String> {
        self.0.lock().unwrap().get(&key).cloned()
    }

    fn put(&self, key: u64, json: &str) {
        let earlier = self.0.lock().unwrap().insert(key, json.to_owned());
        assert_eq!(earlier, None, "a fit was made again");
    }
}

#[test]
fn a_cache_spares_a_fit_until_its_settings_change() {
    let (mut context, memory) = (context(), Arc::new(Memory::default()));
    context.cache = Some(memory.clone());
    let run = |keys| {
        let own = settings::<fit::Settings>(keys).resolve(None).unwrap();
        (
            to_json(fit::run(&own, &[series()], &context)),
            memory.0.lock().unwrap().len(),
        )
    };
    assert_eq!(run(json!({})), run(json!({})));
    assert_eq!(run(json!({"lines": 1})).1, 8);
}

#[test]
fn bad_inputs_fail_alone_with_typed_errors_in_the_callers_words() {
    let own = settings::<fit::Settings>(json!({"select": ["2"]}))
        .resolve(None)
        .unwrap();
    let mut misshapen = Fids::new("misshapen", vec![fid(0)]);
    misshapen.layout.shape[0] = 2;
    let inputs = [
        Fids::new("{short}", vec![fid(0)]).into(),
        Input::from("missing"),
        Fids::new("empty", Vec::new()).into(),
        misshapen.into(),
        runs(),
        series(),
    ];
    let mut context = context();
    context.wording = |key| format!("{key}=");
    let Outcome {
        results, failures, ..
    } = fit::run(&own, &inputs, &context).unwrap();
    assert_eq!((results.len(), failures.len()), (1, 5));
    assert_eq!(
        failures[0].error,
        "{short}: select= reaches FID 2, but the input has 1 FID, counted from 0"
    );
    let cause = |k: usize| failures[k].cause.as_deref().unwrap();
    assert!(
        matches!(cause(0), Error::At { cause, .. } if matches!(**cause, Error::NoSuchFid { count: 1, .. }))
    );
    assert!(matches!(cause(1), Error::Read(signal_io::Error::Io { .. })));

    let refusal = settings::<fit::Settings>(json!({"ga": {"elites": 1}}))
        .resolve(None)
        .unwrap_err();
    assert_eq!(
        refusal.to_string(),
        "`ga.elites` does not apply to `method` auto"
    );
}

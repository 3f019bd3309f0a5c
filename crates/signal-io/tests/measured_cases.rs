//! The cases of `cases/README.md` below `EVOSPEC_DATA`, against what other programs read from them.

use std::path::{Path, PathBuf};

use signal_io::{Acquisition, Trace, TraceOptions, read_fids, read_traces, write_nifti_mrs};

fn data(name: &str) -> PathBuf {
    let data = std::env::var_os("EVOSPEC_DATA").expect("EVOSPEC_DATA names the data folder");
    Path::new(&data).join(name)
}

fn case(name: &str) -> PathBuf {
    match name.strip_prefix("measured/") {
        Some(_) => data("cases").join(name),
        None => data("cases/simulated/formats").join(name),
    }
}

fn fids(name: &str) -> Acquisition {
    read_fids(case(name), &Default::default()).unwrap()
}

fn traces(name: &str) -> Vec<Trace> {
    read_traces(case(name), &TraceOptions::default())
        .unwrap()
        .traces
}

fn top(trace: &Trace) -> f64 {
    let points = trace.x.iter().zip(&trace.y);
    *points.max_by(|a, b| a.1.total_cmp(b.1)).unwrap().0
}

/// `want` is rounded to `unit`.
#[track_caller]
fn assert_rounds_to(got: f64, want: f64, unit: f64) {
    assert!((got - want).abs() <= 0.5 * unit, "{got} is not {want}");
}

#[test]
#[ignore = "needs EVOSPEC_DATA"]
fn native_traces_agree_with_other_readers() {
    for (name, points, first, sum, unit) in [
        ("dad1A.ch", 3001, None, Some(14897.155), 1e-3),
        ("data.ms", 2012, None, Some(356_621_247.0), 1.0),
        ("ftir_ps.0", 2126, Some(4497.54), Some(63.6237), 1e-4),
        // The values are in single precision, which a sum in it keeps to about one in this size.
        ("nCal.wdf", 1021, Some(1111.11), Some(2_460_496.0), 2.0),
        // This sum is that of openreadout.
        ("pe.spa", 1738, Some(3999.81), Some(170_681.527), 1e-3),
    ] {
        let read = read_traces(
            case(&format!("measured/native/{name}")),
            &TraceOptions::default(),
        )
        .unwrap();
        let trace = &read.traces[0];
        assert_eq!(
            (trace.y.len(), &read.warnings[..]),
            (points, &[][..]),
            "{name}"
        );
        first.inspect(|&first| assert_rounds_to(trace.x[0], first, 0.01));
        sum.inspect(|&sum| assert_rounds_to(trace.y.iter().sum(), sum, unit));
    }
    assert_rounds_to(top(&traces("measured/native/dad1A.ch")[0]), 7.7775, 1e-4);
    assert_rounds_to(traces("measured/native/pe.spa")[0].x[1737], 649.92, 0.01);
}

#[test]
#[ignore = "needs EVOSPEC_DATA"]
fn text_gives_the_traces_that_it_means() {
    for (name, count, points) in [
        ("end-no-equals.jdx", 1, 101),
        ("missing-value.jdx", 1, 100),
        ("labspec-series.txt", 6, 200),
        ("measured/hplc-standards/ado_1.txt", 1, 26401),
        ("measured/raman-bwtek.txt", 1, 1801),
    ] {
        let traces = traces(name);
        assert_eq!((traces.len(), traces[0].y.len()), (count, points), "{name}");
    }
    assert_eq!(top(&traces("page-range.jdx")[1]), 550.0);
    assert_eq!(
        traces("measured/powder-kalpha2.xrdml")[0].kalpha2_ratio,
        Some(0.5)
    );
    for name in [
        "recent/TiO2.raw",
        "recent/TiOF.brml",
        "raw-uxd/BT86.raw",
        "raw-uxd/BT86_.UXD",
    ] {
        let read = read_traces(
            data(&format!("peaks/xrd-bruker-{name}")),
            &TraceOptions::default(),
        );
        assert_eq!(read.unwrap().traces[0].kalpha2_ratio, Some(0.5), "{name}");
    }
}

#[test]
#[ignore = "needs EVOSPEC_DATA"]
fn fids_have_their_frequency_nucleus_scale_and_axis() {
    for (name, mhz, nucleus, points) in [
        ("jm-mhz.txt", 123.2, "1H", 256),
        ("jm-code.txt", 123.2, "1H", 256),
        ("jm-xe.txt", 34.091, "129Xe", 256),
        ("s2n_lcm.nii.gz", 123.2, "1H", 256),
        ("nan.nii.gz", 123.2, "1H", 256),
        ("philips-sun-keys.SDAT", 49.9, "31P", 1024),
        ("measured/residual.mrui", 400.265406, "1H", 4096),
    ] {
        let read = fids(name);
        assert_rounds_to(read.fids[0].axis().unwrap().mhz(), mhz, 1e-6);
        assert_eq!(
            (read.nucleus.as_deref(), read.fids.len(), read.points),
            (Some(nucleus), 1, points)
        );
    }
    assert_eq!(
        fids("ir-const-first.nii.gz").series_axis.unwrap().name,
        "InversionTime"
    );
    let pages = fids("page-factor.jdx").fids;
    for fid in &pages {
        assert_rounds_to(
            fid.samples()[0].norm() / pages[0].samples()[0].norm(),
            1.0,
            0.02,
        );
    }
    let folder = read_fids(data("nmr/bruker-aspirin-1h"), &Default::default());
    assert_eq!(fids("measured/aspirin.zip").fids, folder.unwrap().fids);
    let error = read_fids(case("kspace.nii.gz"), &Default::default()).unwrap_err();
    assert!(error.to_string().contains("k-space"), "{error}");
}

#[test]
#[ignore = "needs EVOSPEC_DATA"]
fn voxels_lie_where_spec2nii_puts_them_and_stay_there() {
    for name in ["svs-novoi.rda", "csi3d.rda"] {
        let affine = fids(name).affine.unwrap();
        for (axis, (origin, size)) in [(-5.0, 25.0), (12.0, 20.0), (33.0, 30.0)]
            .into_iter()
            .enumerate()
        {
            assert_rounds_to(affine[axis][3], origin, 1e-6);
            assert_rounds_to(
                affine[0][axis]
                    .hypot(affine[1][axis])
                    .hypot(affine[2][axis]),
                size,
                1e-6,
            );
        }
    }
    let (read, mut bytes) = (fids("mni.nii.gz"), Vec::new());
    write_nifti_mrs(&mut bytes, &read.fids, "1H", Some(&read)).unwrap();
    // The codes of the qform and the sform, and the x of the origin of each.
    let float = |at: usize| f64::from_le_bytes(bytes[at..at + 8].try_into().unwrap());
    assert_eq!(
        (bytes[344], bytes[348], float(376), float(424)),
        (1, 4, 5.0, 15.0)
    );
}

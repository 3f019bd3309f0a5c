//! `report.html` and `--plot`.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

use crate::support::*;

const HOSTILE: [&str; 2] = [
    "</script><script>document.title='hit'</script><img src=x>",
    "=1+1",
];

/// The report of every command, with how many plots and maps it shows at first.
fn reports(scratch: &Scratch) -> Vec<(PathBuf, usize)> {
    let traces = fs::read_to_string(root().join("tests/samples/simulated-traces.csv")).unwrap();
    let rows = traces
        .lines()
        .filter(|row| row.starts_with(|c: char| c.is_ascii_digit()));
    let rows: String = rows
        .map(|row| row.split(',').take(3).collect::<Vec<_>>().join(",") + "\n")
        .collect();
    scratch.write("hostile.csv", format!("time,{}\n{rows}", HOSTILE.join(",")));
    scratch.write("list.csv", "run,time\n=1+1,2\n=1+1,3\n");
    let fid = |k: u32| {
        nmr_model::simulate(
            &[nmr_model::Line::new(f64::from(k + 2), 0.0, 50.0, 20.0)],
            nmr_model::Sampling::new(128, 1e-3).unwrap(),
            0.1,
            k.into(),
        )
    };
    let fids: Vec<_> = (0..4)
        .map(|k| {
            fid(k)
                .unwrap()
                .with_axis(nmr_model::PpmAxis::new(100.0, 0.0).unwrap())
        })
        .collect();
    let mut nifti = Vec::new();
    signal_io::write_nifti_mrs(&mut nifti, &fids, "1H", None).unwrap();
    scratch.write("series.nii", &nifti);
    let mut grid = signal_io::read_fids(scratch.path("series.nii"), &Default::default()).unwrap();
    (grid.shape, nifti) = ([2, 2, 1, 1, 1, 1], Vec::new());
    signal_io::write_nifti_mrs(&mut nifti, &fids, "1H", Some(&grid)).unwrap();
    scratch.write("grid.nii", &nifti);

    let commands = [
        (format!("info {THREE_LINES} ./hostile.csv"), 2),
        (format!("nmr fit {ETHYL_ACETATE}"), 2),
        ("nmr fit ./series.nii".to_owned(), 3),
        ("nmr fit ./grid.nii".to_owned(), 6),
        (format!("nmr remove {THREE_LINES} --region 0:100"), 2),
        ("nmr simulate".to_owned(), 2),
        ("sort ./2".to_owned(), 2),
        (
            "peaks fit tests/samples/simulated-polymer.xy --model configs/peaks-polymer.toml"
                .to_owned(),
            1,
        ),
        ("align ./hostile.csv".to_owned(), 7),
        ("warp ./list.csv --warps ./8".to_owned(), 1),
    ];
    let run = |(k, (words, figures)): (usize, (String, usize))| {
        let argument = |word: &str| {
            word.strip_prefix("./")
                .map_or(word.into(), |name| scratch.path(name))
        };
        let (call, out) = (
            words.split(' ').map(argument).fold(evospec(""), Call::arg),
            scratch.path(k.to_string()),
        );
        call.option("--out", &out)
            .option("--plot", out.join("figure.svg"))
            .exits(0);
        (out, figures)
    };
    commands.into_iter().enumerate().map(run).collect()
}

#[test]
fn every_command_writes_a_report_and_a_plot_in_which_names_stay_text() {
    let scratch = Scratch::new();
    for (out, _) in reports(&scratch) {
        let [page, figure] =
            ["report.html", "figure.svg"].map(|name| fs::read_to_string(out.join(name)).unwrap());
        assert!(
            page.contains("<figure")
                && page.contains("<h2>Settings</h2>")
                && !page.contains("http:")
                && !page.contains("https:")
        );
        assert!(
            figure.starts_with("<svg")
                && (figure.contains("stroke-width") || figure.contains("h1v1h-1z"))
                && !figure.contains("NaN")
        );
        assert!(
            !page.contains("<img") && !figure.contains("<script"),
            "{out:?}"
        );
    }
    assert!(
        fs::read_to_string(scratch.path("8/report.html"))
            .unwrap()
            .contains("<td>&lt;/script&gt;")
    );
    assert_eq!(read_csv(&scratch.path("8/quality.csv"))[1]["name"], "'=1+1");
}

#[test]
fn a_plot_needs_no_folder_and_replaces_no_input() {
    let scratch = Scratch::new();
    evospec("nmr fit")
        .arg(ETHYL_ACETATE)
        .option("--plot", scratch.path("fit.svg"))
        .exits(0);
    assert_eq!(names_in(&scratch.path("")), ["fit.svg"]);
    let figure = fs::read_to_string(scratch.path("fit.svg")).unwrap();
    let left = |label: &str| -> f64 {
        let tick = figure
            .lines()
            .find(|line| line.contains(&format!("middle\">{label}<")))
            .unwrap();
        tick.split("<text x=\"")
            .nth(1)
            .unwrap()
            .split('"')
            .next()
            .unwrap()
            .parse()
            .unwrap()
    };
    assert!(left("4.0") < left("2.0"), "ppm must fall to the right");
    evospec("nmr fit x --plot fit.png").refuses(".svg");
    let input = scratch.copy_sample("input.svg");
    evospec("nmr fit")
        .arg(&input)
        .option("--plot", &input)
        .refuses("overwritten");
}

/// Uses each figure as a reader would, and leaves what it saw in the page.
const PROBE: &str = r#"<script>
const seen = [...document.querySelectorAll("figure")].map((figure) => {
  const canvas = figure.querySelector("canvas"), frame = canvas.getBoundingClientRect();
  const send = (type, x) => canvas.dispatchEvent(new PointerEvent(type, { clientX: frame.left + x * frame.width, clientY: frame.top + 0.45 * frame.height }));
  const pixels = new Uint32Array(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer);
  const view = canvas.dataset.view;
  send("pointermove", 0.3);
  const tip = figure.querySelector(".tip").textContent;
  [["pointerdown", 0.3], ["pointermove", 0.6], ["pointerup", 0.6]].forEach((step) => send(...step));
  const zoomed = canvas.dataset.view;
  canvas.dispatchEvent(new MouseEvent("dblclick"));
  const row = figure === figure.parentNode.querySelector("figure") && figure.parentNode.querySelector("tr[data-key]");
  if (row) row.click();
  const follows = !row || canvas.dataset.view !== view;
  canvas.dispatchEvent(new MouseEvent("dblclick"));
  return { colours: new Set(pixels).size, tip, zooms: !view || (follows && zoomed !== view && canvas.dataset.view === view) };
});
const heading = () => document.querySelector(".choice h2")?.textContent, first = heading();
document.querySelector("nav button + button")?.click();
const entries = [...document.querySelectorAll(".bar button")].map((button) => button.textContent);
console.log("probe " + JSON.stringify({ seen, turns: !first || heading() !== first, title: document.title, entries }) + " end");
</script>"#;

#[test]
#[ignore = "needs Chromium: `chromium` on the PATH, or its path in CHROMIUM"]
fn every_report_works_in_a_browser_without_a_network() {
    let scratch = Scratch::new();
    let is_root = Command::new("id")
        .arg("-u")
        .output()
        .is_ok_and(|id| id.stdout == b"0\n");
    for (out, figures) in reports(&scratch) {
        let page = scratch.write(
            "page.html",
            fs::read_to_string(out.join("report.html")).unwrap() + PROBE,
        );
        let output = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()))
            .args([
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
            ])
            .args([
                "--disable-component-update",
                "--disable-sync",
                "--host-resolver-rules=MAP * ~NOTFOUND",
            ])
            .args([
                "--enable-logging=stderr",
                "--window-size=1200,900",
                "--dump-dom",
            ])
            .args(is_root.then_some("--no-sandbox"))
            .arg(format!(
                "--user-data-dir={}",
                scratch.path("profile").display()
            ))
            .arg(&page)
            .output()
            .unwrap();
        // An error, and a fetch that the page's policy refuses, would each be a further message.
        let log = String::from_utf8_lossy(&output.stderr);
        let messages: Vec<&str> = log
            .lines()
            .filter(|line| line.contains(":CONSOLE"))
            .collect();
        assert_eq!(messages.len(), 1, "{out:?}: {log}");
        let found: Value = serde_json::from_str(
            messages[0]
                .split_once("probe ")
                .unwrap()
                .1
                .rsplit_once(" end")
                .unwrap()
                .0,
        )
        .unwrap();
        assert!(
            found["turns"] == true && found["title"].as_str().unwrap().starts_with("evospec "),
            "{found}"
        );
        assert_eq!(list(&found["seen"]).len(), figures, "{out:?}: {found}");
        for figure in list(&found["seen"]) {
            assert!(
                number(&figure["colours"]) > 3.0 && figure["tip"] != "" && figure["zooms"] == true,
                "{out:?}: {found}"
            );
        }
        if out.ends_with("8") {
            assert!(
                HOSTILE
                    .iter()
                    .all(|name| list(&found["entries"]).contains(&(*name).into())),
                "{found}"
            );
        }
    }
}

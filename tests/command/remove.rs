//! Removing a range, on its own and before a fit.

use crate::support::*;

#[test]
fn a_removed_line_is_gone_and_the_others_stay() {
    for (input, range, ending, left) in [
        (THREE_LINES, "20:60", ".txt", 2),
        (ETHYL_ACETATE, "1.9:2.2", ".nii", 7),
    ] {
        let scratch = Scratch::new();
        let call = evospec("nmr remove").arg(input).option("--region", range);
        let written = call.option("--out", scratch.path("dry")).json();
        let name = written["results"][0]["files"][0].as_str().unwrap();
        assert!(name.ends_with(ending), "{name}");
        let stepwise = evospec("nmr fit")
            .arg(scratch.path("dry").join(name))
            .json();
        let direct = evospec("nmr fit")
            .arg(input)
            .option("--remove", range)
            .json();
        assert_eq!(
            stepwise["results"][0]["lines"],
            direct["results"][0]["lines"]
        );
        assert_eq!(list(&direct["results"][0]["lines"]).len(), left);
    }
}

#[test]
fn what_cannot_be_removed_or_written_is_named() {
    let scratch = Scratch::new();
    let remove = |words: &str| {
        evospec(words)
            .arg(THREE_LINES)
            .option("--out", scratch.path("out"))
    };
    remove("nmr remove").refuses("--region");
    assert!(
        remove("nmr remove --region 20:60 --format nifti")
            .exits(1)
            .stderr
            .contains("--format text")
    );
    assert!(
        remove("nmr remove --region 300:310 --lines 3")
            .exits(0)
            .stderr
            .contains("no line lies")
    );
}

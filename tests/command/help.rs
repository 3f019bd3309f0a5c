//! What helps a user at the terminal: examples, hints and completions.

use crate::support::*;

#[test]
fn every_command_has_an_example_whose_options_exist() {
    for command in [
        "info",
        "nmr fit",
        "nmr remove",
        "nmr simulate",
        "sort",
        "peaks fit",
        "align",
        "warp",
        "completions",
    ] {
        let help = evospec(command).arg("--help").exits(0).stdout;
        let (options, examples) = help.split_once("Example").unwrap();
        assert!(
            examples.contains(&format!("evospec {command} ")),
            "{command}"
        );
        for option in examples
            .split_whitespace()
            .filter(|word| word.starts_with("--"))
        {
            assert!(options.contains(option), "{command} {option}");
        }
    }
}

#[test]
fn a_misspelt_option_setting_or_value_gets_a_hint() {
    evospec("nmr fit x --integrat 1:2").refuses("--integrate");
    evospec("alignn x").refuses("'align'");
    let scratch = Scratch::new();
    for (option, text, name) in [
        ("--config", "metod = 'lp'", "method"),
        ("--config", "method = 'HSVD'", "hsvd"),
        ("--config", "[input]\nsw = 100", "sw_hz"),
        (
            "--prior",
            "[[lines]]\nname = 'A'\nshift_pmm = 1",
            "shift_ppm",
        ),
    ] {
        let file = scratch.write("file.toml", format!("schema = 1\n{text}"));
        evospec("nmr fit x")
            .option(option, file)
            .refuses(&format!("did you mean `{name}`?"));
    }
    let file = scratch.write("file.toml", "schema = 1\nzebra = 1");
    assert!(
        !evospec("nmr fit x")
            .option("--config", file)
            .exits(2)
            .stderr
            .contains("did you mean")
    );
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(
            evospec("completions")
                .arg(shell)
                .exits(0)
                .stdout
                .contains("gaussian-fraction"),
            "{shell}"
        );
    }
}

#[test]
fn no_color_turns_the_colours_off() {
    let is_coloured = |no_color: &str| {
        let mut call = evospec("--help");
        call.0.env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color);
        call.exits(0).stdout.contains('\u{1b}')
    };
    assert!(is_coloured("") && !is_coloured("1"));
}

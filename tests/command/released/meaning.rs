//! Whether today's result means what a stored one did.
//!
//! Every stored field must be there with its type; what was null may have become known, and fields may be added.
//! Settings and facts of the input must be the same. Estimates may improve, so they are held only closely enough
//! to show another unit, sign or definition. The baselines hold them to their digits.

use serde_json::Value;

use crate::support::*;

/// Numbers that are read or counted, not estimated.
const FACTS: &str = "schema index fids points sw_hz mhz carrier_ppm group_delay_points dead_time_s series_value \
    voxel rows from_ppm to_ppm from_hz to_hz x_first x_last y_sum x_at_max wavelength_angstrom";
/// Wording, and what describes the course or the choices of a search: only the type is promised.
const FREE: &str = "version warnings error flags generations skipped_points phase baseline baseline_kind \
    flexibility matched_peaks apex_error_before apex_error_after apex_error_held_out";
/// How the names begin that the table of fits makes of `phase`.
const FREE_PREFIXES: [&str; 2] = ["phase_zero_order", "phase_first_order"];

/// A fitted value may move by this many of its stored errors, or by this part of itself.
const ERRORS: f64 = 4.0;
const FITTED_PART: f64 = 0.01;
/// An estimate without an error may move by this part of itself.
pub const ESTIMATE_PART: f64 = 0.1;
/// An error may change by this factor, as it comes to cover more causes.
const ERROR_FACTOR: f64 = 10.0;
/// A sum of squares may fall freely, and rise by this factor: a short search ends where chance takes it.
const RSS_FACTOR: f64 = 2.0;

/// How closely values must agree, from the strictest on.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Rigour {
    Same,
    Estimates,
    /// The release itself warned that its model misses the data, so its estimates may be corrected.
    Facts,
    Types,
}

#[derive(Clone, Copy)]
pub struct Rules {
    rigour: Rigour,
    /// Today's `scale` of the samples over the stored one.
    scale: f64,
}

impl Rules {
    fn at_most(self, rigour: Rigour) -> Self {
        let rigour = if rigour > self.rigour {
            rigour
        } else {
            self.rigour
        };
        Self { rigour, ..self }
    }
}

pub struct Comparison<'a> {
    old_results: &'a [Value],
    new_results: &'a [Value],
    pub faults: Vec<String>,
}

fn is_among(names: &str, key: &str) -> bool {
    names.split_whitespace().any(|name| name == key)
}

impl<'a> Comparison<'a> {
    /// Compares two JSON documents.
    pub fn of(old: &'a Value, new: &'a Value) -> Self {
        let mut comparison = Self {
            old_results: list(&old["results"]),
            new_results: list(&new["results"]),
            faults: Vec::new(),
        };
        comparison.value("", "", old, new, comparison.rules_for(old));
        comparison
    }

    /// Those of the result that a row names, or else of the first.
    pub fn rules_for(&self, row: &Value) -> Rules {
        let is_named = |result: &Value| {
            ["input", "index"]
                .iter()
                .all(|&key| result[key] == row[key])
        };
        let place = self.old_results.iter().position(is_named).unwrap_or(0);
        let old = &self.old_results[place];
        let scale = |result: &Value| result["scale"].as_f64().unwrap_or(1.0);
        let is_doubted = old["warnings"].to_string().contains("the residual is");
        Rules {
            rigour: if is_doubted {
                Rigour::Facts
            } else {
                Rigour::Estimates
            },
            scale: self.new_results.get(place).map_or(1.0, scale) / scale(old),
        }
    }

    pub fn require(&mut self, holds: bool, place: &str, fault: impl FnOnce() -> String) {
        if !holds {
            self.faults.push(format!("{place}: {}", fault()));
        }
    }

    /// `key` is the name of the field, and `place` its whole path.
    pub fn value(&mut self, place: &str, key: &str, old: &Value, new: &Value, rules: Rules) {
        let holds = match (old, new) {
            (Value::Null, _) => true,
            (Value::Object(_), Value::Object(_)) => return self.object(place, old, new, rules),
            (Value::Array(old), Value::Array(new)) => {
                return self.array(place, key, old, new, rules);
            }
            (Value::Number(a), Value::Number(b)) => {
                (a.is_f64() || !b.is_f64()) && is_near(key, number(old), None, number(new), rules)
            }
            (Value::String(_), Value::String(_)) | (Value::Bool(_), Value::Bool(_)) => {
                rules.rigour == Rigour::Types || old == new
            }
            _ => false,
        };
        self.require(holds, place, || format!("{old} has become {new}"));
    }

    fn object(&mut self, place: &str, old: &Value, new: &Value, mut rules: Rules) {
        if old.get("input").is_some_and(Value::is_string) && rules.rigour != Rigour::Types {
            rules = self.rules_for(old);
        }
        for (key, was) in old.as_object().unwrap() {
            let place = &format!("{place}/{key}");
            let Some(now) = new.get(key) else {
                self.faults.push(format!("{place} is gone"));
                continue;
            };
            let is_free = is_among(FREE, key) || FREE_PREFIXES.iter().any(|p| key.starts_with(p));
            let rules = match key.as_str() {
                "settings" => Rules {
                    rigour: Rigour::Same,
                    ..rules
                },
                _ if is_free && rules.rigour != Rigour::Same => rules.at_most(Rigour::Types),
                _ => rules,
            };
            let error = ["sd", "spread"]
                .iter()
                .find_map(|end| old[format!("{key}_{end}")].as_f64());
            match (was.as_f64(), now.as_f64()) {
                (Some(a), Some(b)) if error.is_some() => {
                    let holds = is_near(key, a, error, b, rules);
                    self.require(holds, place, || format!("{a} has become {b}"));
                }
                // Whether a parameter has an error depends on where a doubted fit ends.
                (Some(_), None)
                    if now.is_null()
                        && key.ends_with("_sd")
                        && rules.rigour > Rigour::Estimates => {}
                _ if key == "warp" => self.warp(place, old, now),
                _ => self.value(place, key, was, now, rules),
            }
        }
    }

    fn array(&mut self, place: &str, key: &str, old: &[Value], new: &[Value], rules: Rules) {
        if rules.rigour == Rigour::Types {
            // Words may go, but a list of records must still have one to show its fields.
            let has_fields = old.first().is_some_and(Value::is_object);
            self.require(!has_fields || !new.is_empty(), place, || {
                "it is empty".into()
            });
            for (was, now) in old.iter().zip(new) {
                self.value(place, key, was, now, rules);
            }
        } else if key == "files" {
            for name in old {
                self.require(new.contains(name), place, || format!("{name} is gone"));
            }
        } else if old.len() == new.len() {
            for (k, (was, now)) in old.iter().zip(new).enumerate() {
                self.value(&format!("{place}/{k}"), key, was, now, rules);
            }
        } else if key == "lines"
            && rules.rigour != Rigour::Same
            && old.iter().all(|l| l["name"].is_null())
        {
            self.other_lines(place, old, new, rules);
        } else {
            let fault = format!("{place}: {} entries have become {}", old.len(), new.len());
            self.faults.push(fault);
        }
    }

    /// An automatic fit may use more lines or fewer, if each stored one still has a line within its width, and
    /// they hold as much signal.
    fn other_lines(&mut self, place: &str, old: &[Value], new: &[Value], rules: Rules) {
        let field = |line: &Value, key: &str| line[key].as_f64().unwrap_or(f64::NAN);
        for was in old {
            let hz = field(was, "frequency_hz");
            let is_close = |now: &&Value| {
                (field(now, "frequency_hz") - hz).abs() <= field(was, "linewidth_hz")
            };
            match new.iter().find(is_close) {
                Some(now) => self.value(place, "", was, now, rules.at_most(Rigour::Types)),
                None => self.faults.push(format!("{place}: no line is at {hz} Hz")),
            }
        }
        let [a, b] =
            [old, new].map(|lines| lines.iter().map(|line| field(line, "amplitude")).sum());
        let holds = is_near("amplitude", a, None, b, rules);
        self.require(holds, place, || format!("the total {a} has become {b}"));
    }

    /// Its points may be others, if the warp through them is much the same.
    fn warp(&mut self, place: &str, result: &Value, new: &Value) {
        let Ok(warp) = serde_json::from_value::<chrom_align::Warp>(new.clone()) else {
            return self.faults.push(format!("{place} is no warp"));
        };
        self.require(
            new["time"].is_array() && new["aligned_time"].is_array(),
            place,
            || "a list is gone".into(),
        );
        let old = &result["warp"];
        let points = list(&old["time"]).iter().zip(list(&old["aligned_time"]));
        let misses =
            points.map(|(time, aligned)| (warp.apply(number(time)) - number(aligned)).abs());
        let (miss, shift) = (misses.fold(0.0, f64::max), number(&result["largest_shift"]));
        self.require(miss <= ESTIMATE_PART * shift + 1e-9, place, || {
            format!("it has moved by {miss}")
        });
    }
}

/// The power of the samples' scale in a field. A series heads its amplitudes by their shifts.
fn power_of_scale(key: &str) -> i32 {
    let is_amplitude = key.contains("amplitude") || key.contains(" ppm") || key == "noise_sd";
    if key == "rss" { 2 } else { is_amplitude.into() }
}

fn is_near(key: &str, old: f64, error: Option<f64>, new: f64, rules: Rules) -> bool {
    let is_same = (new - old).abs() <= 1e-9 * old.abs();
    let new = new / rules.scale.powi(power_of_scale(key));
    let (distance, size) = match key.ends_with("_deg") {
        true => (((new - old + 180.0).rem_euclid(360.0) - 180.0).abs(), 360.0),
        false => ((new - old).abs(), old.abs()),
    };
    match (rules.rigour, error) {
        (Rigour::Types, _) => true,
        (Rigour::Same, _) => is_same,
        _ if is_among(FACTS, key) => is_same,
        _ if key == "rss" => (0.0..=RSS_FACTOR * old).contains(&new),
        (Rigour::Facts, _) => true,
        (_, Some(error)) => distance <= (ERRORS * error).max(FITTED_PART * size),
        _ if key != "noise_sd" && (key.ends_with("_sd") || key.ends_with("_spread")) => {
            old == 0.0 || (old / ERROR_FACTOR..=old * ERROR_FACTOR).contains(&new)
        }
        _ => distance <= ESTIMATE_PART * size,
    }
}

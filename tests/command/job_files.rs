//! Job files.

use crate::support::{CALL, Folder, Run, run, utf16};

const JOB: &str =
    "# Société\nstrike = 100\nupper = 130\nmaturity = 1\nvol = [0.2, 0.3]\nrate = 0.05\nspot = \"90:110:3\"\n";

fn grid(job: impl AsRef<[u8]>, flags: &str) -> Run {
    Folder::new().with("job.toml", job).run(&format!("grid job.toml -o - -q {flags}"))
}

#[test]
fn a_file_is_the_same_job_as_its_flags_in_any_encoding_and_with_any_line_end() {
    let expected = run(&format!("grid {CALL} --vol 0.2,0.3 --spot 90:110:3 -o - -q")).ok().out;
    let marked = format!("\u{feff}{}", JOB.replace('\n', "\r\n"));
    for bytes in [
        JOB.into(),
        JOB.replace('\n', "\r").into(),
        JOB.replace(' ', "\u{a0}").into(),
        format!("format_version = 1\n{JOB}").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(JOB, u16::to_le_bytes),
        JOB.chars().map(|letter| letter as u8).collect(),
        marked.into_bytes(),
    ] {
        assert_eq!(grid(&bytes, "").ok().out, expected, "{bytes:?}");
    }
}

#[test]
fn flags_override_the_file() {
    let expected = run(&format!("grid {CALL} --strike 95,105 --spot 90:110:3 -o - -q")).ok().out;
    assert_eq!(grid(JOB, "--vol 0.3 --strike 95,105").ok().out, expected);
}

#[test]
fn a_fault_names_the_file_and_the_key() {
    for (line, phrases) in [
        ("rate_voll = 0.01", ["'rate_voll' is not a key", "did you mean 'rate_vol'?"]),
        ("corr = 2", ["corr is 2", "from -1 to 1"]),
        ("Strike = 90", ["'strike' and 'Strike'", "same key"]),
        ("lower 90", ["line 8", "not TOML"]),
        ("[market]", ["[market]", "top level"]),
        ("dividend = \"0,02\"", ["dividend is '0,02'", "decimal point"]),
        ("novelty = 1\nformat_version = 4", ["format_version is 4", "only 1 to 3"]),
    ] {
        grid(format!("{JOB}{line}"), "").fails(2, &phrases).says(&["job.toml: "]);
    }
    run("grid absent.toml").fails(2, &["absent.toml", "cannot read"]);
}

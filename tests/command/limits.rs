//! Jobs past a limit. Each would run for hours, or fill the memory, if it were not refused first.

use crate::support::{CALL, Folder, RATES, book, run};

#[test]
fn too_many_cells_values_or_scenarios() {
    run(&format!("grid {CALL} --spot 1:2:2000000 --vol 0.1:1:2000000")).fails(2, &["at most 2^40 cells"]);
    run(&format!("grid {CALL} --spot 1:2:268435457")).fails(2, &["spot has 268435457 values", "268435456"]);
    for shocks in ["spot=0:1:99999999999999999999", "spot=0:1:1000 --shock vol=0:1:1000"] {
        book("spot\n100\n", &format!("{CALL} --shock {shocks}")).fails(2, &["262144"]);
    }
}

#[test]
fn too_long_a_line_or_too_many_columns() {
    let (long, wide) = ("x".repeat((1 << 20) + 1), "x,".repeat(1 << 14));
    book(format!("{long}\nspot\n100\n"), CALL).fails(2, &["line 1 is longer", "1 MiB"]);
    book(format!("id,spot\n{long},100\n"), CALL).fails(2, &["line 2 is longer", "1 MiB"]);
    book(format!("id,spot\n\"{}", "a,100\n".repeat(1 << 19)), CALL).fails(2, &["line 2", "quote"]);
    Folder::new().run_with_input(&format!("book - {CALL}"), long.repeat(2).as_bytes()).fails(2, &["line 1 is longer"]);
    book(format!("{wide}spot\n"), CALL).fails(2, &["line 1", "16384 columns"]);
    book(format!("spot\n{wide}100\n"), CALL).fails(2, &["line 2", "16384 columns"]);
    assert_eq!(book(format!("id,spot\n{},100\n", &long[10..]), CALL).table().texts("id"), [&long[10..]]);
}

/// Windows has no endless file.
#[cfg(unix)]
#[test]
fn endless_input() {
    run(&format!("book /dev/zero {CALL}")).fails(2, &["not text"]);
    run("grid /dev/zero").fails(2, &["larger than the limit"]);
}

#[test]
fn an_output_that_cannot_fit_or_cannot_be_written_is_refused_before_any_solve() {
    let folder = Folder::new();
    // 2^40 cells of eight measures in f64 are 64 TiB.
    let job = format!("grid {CALL} {RATES} --spot 50:130:1048576 --vol 0.1:1:1048576 --greeks --precision f64");
    for output in ["out.npy", "out.parquet", "out.csv"] {
        folder.run(&format!("{job} -o {output}")).fails(2, &[output, "needs at least", "TiB", "free"]);
        folder.run(&format!("{job} -o absent/{output}")).fails(2, &["cannot write absent/out."]);
    }
    assert_eq!(folder.names(), [""; 0]);
}

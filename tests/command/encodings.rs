//! Text in code pages that are not Western.

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253};

use crate::support::{CALL, Folder, book};

fn encoded(encoding: &'static Encoding, text: &str) -> Vec<u8> {
    let (bytes, _, has_errors) = encoding.encode(text);
    assert!(!has_errors);
    bytes.into_owned()
}

#[test]
fn a_code_page_is_detected_wherever_its_first_letter_stands() {
    for (encoding, names) in [
        (WINDOWS_1251, ["Сбербанк России", "Газпром нефть"]),
        (WINDOWS_1250, ["Česká spořitelna", "Plzeňský Prazdroj"]),
        (WINDOWS_1253, ["Εθνική Τράπεζα", "Τράπεζα Πειραιώς"]),
        (WINDOWS_1252, ["Société Générale", "Møller-Mærsk"]),
        (WINDOWS_1252, ["£ book", "A – B"]),
        // The second byte of ポ is a bar.
        (SHIFT_JIS, ["トヨタ自動車", "サッポロホールディングス"]),
        (GBK, ["中国工商银行", "贵州茅台酒股份有限公司"]),
        (BIG5, ["台灣積體電路製造", "鴻海精密工業"]),
        (EUC_KR, ["삼성전자", "현대자동차"]),
    ] {
        for above in [0, 700] {
            let filler = format!("{}|100\n", "x".repeat(100)).repeat(above);
            let bytes = encoded(encoding, &format!("name|spot\n{filler}{}|100\n{}|101\n", names[0], names[1]));
            let piped = Folder::new().run_with_input(&format!("book - {CALL}"), &bytes);
            for run in [book(&bytes, CALL), piped] {
                assert_eq!(run.says(&["not UTF-8"]).table().texts("name")[above..], names);
            }
        }
    }
}

#[test]
fn a_stated_encoding_holds_for_every_file_that_is_not_utf_8() {
    let folder = Folder::new()
        .with("book.csv", encoded(WINDOWS_1251, "name,spot\nЯ,100\n"))
        .with("utf8.csv", "name,spot\nЯ,100\n")
        .with("shocks.csv", encoded(WINDOWS_1251, "scenario,spot\nБ,+1%\n"))
        .with("curve.csv", encoded(WINDOWS_1251, "tenor,Б,Я\n1Y,1%,4%\n"))
        .with("job.toml", encoded(WINDOWS_1251, "curve = 'curve.csv'\ncurve_column = 'Я'\nmaturity = 1"))
        // In GBK these bytes are valid UTF-8 too.
        .with("gbk.csv", encoded(GBK, "name,spot\n茅台,100\n"));
    for file in ["book.csv", "utf8.csv"] {
        let table = folder.run(&format!("book {file} {CALL} --scenarios shocks.csv --encoding cp1251")).table();
        assert_eq!((table.texts("name"), table.texts("scenario")), (vec!["Я"], vec!["Б"]));
    }
    assert_eq!(folder.run(&format!("book gbk.csv {CALL} --encoding cp936")).table().texts("name"), ["茅台"]);
    let bond = folder.run("price job.toml --payoff cash --spot 1 --vol 0.2 --encoding 1251 --format json").json();
    assert!((bond["price"].as_f64().unwrap() - (-0.04_f64).exp()).abs() < 1e-12);
    folder.run("curve curve.csv --curve-column Я --encoding windows-1251").ok();
    folder.run(&format!("book book.csv {CALL} --encoding utf-8")).fails(2, &["UTF-8"]);
    folder.run(&format!("book book.csv {CALL} --encoding ebcdic")).fails(2, &["encoding is 'ebcdic'"]);
}

//! Seeded mutations of numbers, dates, curves and delimited text. Each must be read or refused without a panic, in
//! memory that is in proportion to its length. `VASIGRID_FUZZ_ROUNDS` makes the run longer.
#![cfg(feature = "books")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use vasigrid::CurveRole;
use vasigrid::input::{CurveKey, NamedCurves, Source, Value};
use vasigrid::risk::{Book, Request};
use vasigrid::text::number::{Notation, Unit};
use vasigrid::text::{date, number};

/// Counts the bytes in use, and their peak.
struct Metered;

static IN_USE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

#[global_allocator]
static ALLOCATOR: Metered = Metered;

#[allow(unsafe_code)]
// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Metered {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(IN_USE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        IN_USE.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Parted by spaces, which are inserted too.
const PIECES: &str = "0 1 9 . , ; : | \t \n \r \" ' - + / ( ) % $ € é İ ½ ٣ \u{a0} \u{2212} \u{feff} \0 e E T Z Y M d bp \
    1e308 1e-320 99999999999999999999 NaN inf 0000 9999 Mar 00:00 DGS ZC tenor Unit par zero";

fn mutated(random: &mut Pcg64, seeds: &[&str]) -> Vec<u8> {
    let pieces: Vec<&str> = PIECES.split(' ').chain([" "]).collect();
    let mut bytes = seeds.choose(random).unwrap().as_bytes().to_vec();
    for _ in 0..random.random_range(0..5) {
        let start = random.random_range(0..=bytes.len());
        let span = start..random.random_range(start..=bytes.len().min(start + 12));
        let new = match random.random_range(0..40) {
            0 => bytes[span.clone()].repeat(random.random_range(2..2000)),
            1..4 => vec![random.random()],
            4..10 => Vec::new(),
            10..16 => bytes[span.clone()].repeat(2),
            _ => pieces.choose(random).unwrap().as_bytes().to_vec(),
        };
        bytes.splice(if random.random() { span } else { start..start }, new);
    }
    bytes
}

/// `read` tells whether it took its input. It may use `fixed` bytes for buffers, and 500 for each byte of input.
fn fuzz(rounds: usize, fixed: usize, seeds: &[&str], read: impl Fn(&[u8]) -> bool) {
    let rounds = rounds * std::env::var("VASIGRID_FUZZ_ROUNDS").map_or(1, |times| times.parse().unwrap());
    let (mut random, mut taken) = (Pcg64::seed_from_u64(7), 0);
    for _ in 0..rounds {
        let (input, before) = (mutated(&mut random, seeds), IN_USE.load(Relaxed));
        PEAK.store(before, Relaxed);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read(&input)));
        let (used, shown) = (PEAK.load(Relaxed) - before, input[..input.len().min(400)].escape_ascii());
        taken += usize::from(outcome.unwrap_or_else(|_| panic!("a panic on {shown}")));
        assert!(used <= fixed + 500 * input.len(), "{used} bytes for the {} of {shown}", input.len());
    }
    assert!((rounds / 10..rounds * 9 / 10).contains(&taken), "{taken} of {rounds} were read, which tests too little");
}

fn read_curve(text: &str, length: usize) -> bool {
    let mut named = NamedCurves::default();
    let kind = ["", "", "par", "ois"][length % 4];
    for (name, value) in [("as_of", "2027-03-15"), ("curve_kind", kind)].into_iter().filter(|key| !key.1.is_empty()) {
        named.set(*CurveKey::ALL.iter().find(|key| key.name() == name).unwrap(), value, Path::new("")).unwrap();
    }
    let read = |&role: &CurveRole| named.read_text(role, text, Path::new("")).map(|reading| reading.to_string());
    CurveRole::ALL.iter().map(read).filter(Result::is_ok).count() > 0
}

/// One test, since the allocator's count is the whole process's.
#[test]
fn no_input_makes_a_reader_panic_or_swell() {
    let numbers = ["1,250.50", "1.250,5", "(0.5)", "$1 250", "2.9%", "25bp", "1e-3", "33/365", "6M", "0.5-"];
    fuzz(5_000, 1 << 10, &numbers, |bytes| {
        let text = String::from_utf8_lossy(bytes);
        let read = [Notation::Point, Notation::Comma, Notation::Unknown].map(|notation| {
            let found = number::parse(&text, notation, Unit::None).ok().map(|number| number.value);
            assert!(found.is_none_or(f64::is_finite));
            assert!(number::plain(&text, notation).zip(found).is_none_or(|(quick, full)| quick == full));
            found
        });
        read.iter().any(Option::is_some)
    });

    let dates =
        ["2027-04-03", "20270403", "3-Apr-27", "April 3, 2027", "13/04/2027", "3APR27", "46480", "2027-04-03T00:00Z"];
    fuzz(5_000, 1 << 10, &dates, |bytes| {
        let text = String::from_utf8_lossy(bytes);
        date::serial(&text).or(date::parse(&text, None).ok()).is_some()
    });

    let in_line = ["3M:5.2% 1Y:0.046 5:3.9%", "1Y6M:25bp;2Y:3%", "2028-03-15:4%,O/N:3%"];
    fuzz(1_000, 1 << 18, &in_line, |bytes| read_curve(&String::from_utf8_lossy(bytes), bytes.len()));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("curve.csv");
    let files = [
        "Date,1 Mo,1 Yr,10 Yr\n03/12/2027,4.1,4.2,4.3\n03/11/2027,4.1,,4.3\n",
        "Swaps (%)\n\nTerm;Unit;SOFR\n6;MO;4,1\n2;YR;4,2\n",
        "Maturity date,Zero,DF\n2028-03-14,4%,0.96\n2029-03-14,3.875%,0.92\n",
        "KEY,TIME_PERIOD,OBS_VALUE\nYC.SR_1Y,2027-03-15,4\nYC.SR_2Y,2027-03-15,3.9\n",
    ];
    fuzz(300, 1 << 20, &files, |bytes| {
        std::fs::write(&path, bytes).unwrap();
        read_curve(path.to_str().unwrap(), bytes.len())
    });

    let books = [
        "id,spot,strike,vol,maturity\nA,100,\"1,250.5\",20%,6M\n\"B\nC\",90,100,0.3,1\n",
        "Desk\r\n\r\nname;spot;strike;vol;maturity\r\nSociété;100,5;100;0,2;1\r\n",
    ];
    fuzz(100, 16 << 20, &books, |bytes| {
        let mut request = Request::default();
        for (key, text) in [("rate", "3%"), ("threads", "1")] {
            request.job.set(key.parse().unwrap(), Value::Text(text)).unwrap();
        }
        Book::open(Source::stream("book", std::io::Cursor::new(bytes.to_vec())), request, &()).is_ok()
    });
}

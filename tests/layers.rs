//! The library's modules import one way only: from earlier layers, and never in a circle within a folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// Every layer: a folder of `src`, or a module in one. Each may use only those before it. The reference path stands
/// before the engine, so that it can use nothing of what it checks.
const LAYERS: &str = "
    base/name base/vocabulary base/error base/tuning base/pool base/notice base/progress base/real base/shared_list
    model/market model/product model/slice model/job model/grid
    reference
    calibration
    engine/kernel engine/sink engine/cpu engine/tile engine/gpu engine/solver engine/interpolation
    run
    bench
    read/text read/table read/calendar read/curve_file read/surface_file read/input read/swaptions read/blotter
    risk
    write/text write/plot write/files";

/// A module or an item, from the crate's root.
type Name = Vec<String>;

/// What one file names outside its unit tests.
#[derive(Default)]
struct Module {
    /// Each path, with the name under which a `pub use` offers it to others.
    paths: Vec<(Name, Option<String>)>,
    /// What its `use` items bind.
    bindings: BTreeMap<String, Name>,
    /// The identifiers outside `use` items.
    words: BTreeSet<String>,
}

struct Library(BTreeMap<Name, Module>);

impl Library {
    /// From each file's path within `src`, and its text.
    fn new(files: &[(String, String)]) -> Self {
        let name_of = |path: &str| -> Name {
            let parts = path.trim_end_matches(".rs").split('/');
            parts.filter(|part| !matches!(*part, "mod" | "lib")).map(str::to_owned).collect()
        };
        let names: BTreeSet<Name> = files.iter().map(|(path, _)| name_of(path)).collect();
        let read = |(path, text): &(String, String)| {
            let mut scanner = Scanner { modules: &names, found: Module::default() };
            scanner.scan(text.parse().unwrap(), &name_of(path));
            (name_of(path), scanner.found)
        };
        Self(files.iter().map(read).collect())
    }

    /// The file that defines what `path` names, through any re-exports.
    fn home(&self, path: &[String]) -> Name {
        let depth = (0..=path.len()).rfind(|&depth| self.0.contains_key(&path[..depth])).unwrap();
        let (module, rest) = path.split_at(depth);
        match rest.first().and_then(|item| self.0[module].bindings.get(item)) {
            Some(target) if !path.starts_with(target) => self.home(&[target, &rest[1..]].concat()),
            _ => module.to_vec(),
        }
    }

    /// A name that a file only passes on does not count within its folder.
    fn uses(&self, name: &Name) -> BTreeSet<Name> {
        let module = &self.0[name];
        let homes = module.paths.iter().map(|(path, offered)| (self.home(path), offered));
        let is_passed_on = |home: &Name, offered: &Option<String>| {
            home.starts_with(name) && offered.as_ref().is_some_and(|word| !module.words.contains(word))
        };
        homes.filter(|(home, offered)| home != name && !is_passed_on(home, offered)).map(|(home, _)| home).collect()
    }

    fn faults(&self, layers: &str) -> Vec<String> {
        let layers: Vec<Name> =
            layers.split_whitespace().map(|layer| layer.split('/').map(str::to_owned).collect()).collect();
        let rank = |name: &Name| layers.iter().position(|layer| name.starts_with(layer));
        let missing = layers.iter().filter(|layer| !self.0.contains_key(*layer));
        let mut faults: Vec<String> =
            missing.map(|layer| format!("{} is listed, but is no module", layer.join("::"))).collect();
        let uses: BTreeMap<&Name, BTreeSet<Name>> = self.0.keys().map(|name| (name, self.uses(name))).collect();
        for (&name, used) in uses.iter().filter(|(name, _)| !name.is_empty()) {
            let shown = name.join("::");
            if rank(name).is_none() {
                let only_lists_layers = used.is_empty() && layers.iter().any(|layer| layer.starts_with(name));
                faults.extend((!only_lists_layers).then(|| format!("{shown} is in no layer")));
                continue;
            }
            // The root stands above every layer.
            let later = used.iter().filter(|other| other.is_empty() || rank(other) > rank(name));
            faults.extend(later.map(|other| format!("{shown} uses crate::{}, which is later", other.join("::"))));
            faults.extend(circle(&uses, name).map(|circle| format!("a circle: {}", circle.join(" -> "))));
        }
        faults
    }
}

/// The shortest way from `start` back to itself within its folder of `src`, if `start` is the first of its files by name.
fn circle(uses: &BTreeMap<&Name, BTreeSet<Name>>, start: &Name) -> Option<Vec<String>> {
    let (mut ways, mut seen) = (std::collections::VecDeque::from([vec![start]]), BTreeSet::new());
    while let Some(way) = ways.pop_front() {
        for next in uses[way[way.len() - 1]].iter().filter(|&next| next.first() == start.first() && next >= start) {
            if next == start {
                return Some(way.iter().chain([&start]).map(|name| name.join("::")).collect());
            }
            ways.extend(seen.insert(next).then(|| [&way[..], &[next]].concat()));
        }
    }
    None
}

/// Finds paths among tokens, so that it sees into macros and never into comments or strings.
struct Scanner<'a> {
    modules: &'a BTreeSet<Name>,
    found: Module,
}

impl Scanner<'_> {
    fn scan(&mut self, tokens: TokenStream, scope: &Name) {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let mut rest = &tokens[..];
        let mut is_public = false;
        while let [first, after @ ..] = rest {
            rest = match (first, after) {
                (TokenTree::Group(attribute), _) if attribute.to_string().replace(' ', "") == "[cfg(test)]" => {
                    after_item(after)
                }
                (TokenTree::Ident(word), [TokenTree::Ident(name), TokenTree::Group(body), after @ ..])
                    if word == "mod" =>
                {
                    self.scan(body.stream(), &[scope.clone(), vec![name.to_string()]].concat());
                    after
                }
                (TokenTree::Ident(word), _) if word == "use" => {
                    for (path, binding) in leaves(after).0 {
                        let Some(path) = self.absolute(&path, scope) else { continue };
                        self.found.bindings.insert(binding.clone(), path.clone());
                        self.found.paths.push((path, is_public.then_some(binding)));
                    }
                    after.iter().position(|token| is_mark(token, ';')).map_or(after, |end| &after[end..])
                }
                (TokenTree::Ident(word), _) => {
                    let (paths, after) = leaves(rest);
                    is_public = word == "pub";
                    for (path, _) in paths {
                        self.found.words.insert(path[0].clone());
                        self.found
                            .paths
                            .extend(self.absolute(&path, scope).filter(|_| path.len() > 1).map(|p| (p, None)));
                    }
                    after
                }
                (TokenTree::Group(group), _) => {
                    self.scan(group.stream(), scope);
                    after
                }
                _ => {
                    is_public = false;
                    after
                }
            };
        }
    }

    /// `None` for another crate's path. One that starts with an imported name goes on from that import.
    fn absolute(&self, path: &[String], scope: &Name) -> Option<Name> {
        let ups = path.iter().take_while(|part| *part == "super").count();
        let child = [scope, &path[..1]].concat();
        let (base, rest) = match path[0].as_str() {
            "crate" => (&[][..], &path[1..]),
            "self" => (&scope[..], &path[1..]),
            "super" => (&scope[..scope.len() - ups], &path[ups..]),
            _ if self.modules.contains(&child) => (&scope[..], path),
            first => (&self.found.bindings.get(first)?[..], &path[1..]),
        };
        Some([base, rest].concat())
    }
}

/// The paths of the tree that starts `tokens`, such as `a::{b, c::D as E}`, each with the name that it binds; and
/// the tokens after it.
fn leaves(tokens: &[TokenTree]) -> (Vec<(Name, String)>, &[TokenTree]) {
    match tokens {
        [TokenTree::Group(group), after @ ..] if group.delimiter() == Delimiter::Brace => {
            let inside: Vec<TokenTree> = group.stream().into_iter().collect();
            (inside.split(|token| is_mark(token, ',')).flat_map(|branch| leaves(branch).0).collect(), after)
        }
        [TokenTree::Ident(head), one, two, tail @ ..] if is_mark(one, ':') && is_mark(two, ':') => {
            let (tails, after) = leaves(tail);
            let join = |(tail, binding): (Name, String)| match binding.as_str() {
                "self" => (vec![head.to_string()], head.to_string()),
                _ => ([vec![head.to_string()], tail].concat(), binding),
            };
            let tails = if tails.is_empty() { vec![(Vec::new(), "*".to_owned())] } else { tails };
            (tails.into_iter().map(join).collect(), after)
        }
        [TokenTree::Ident(last), TokenTree::Ident(word), TokenTree::Ident(alias)]
        | [TokenTree::Ident(last), TokenTree::Ident(word), TokenTree::Ident(alias), _, ..]
            if word == "as" =>
        {
            (vec![(vec![last.to_string()], alias.to_string())], &tokens[1..])
        }
        [TokenTree::Ident(last), after @ ..] => (vec![(vec![last.to_string()], last.to_string())], after),
        _ => (Vec::new(), tokens),
    }
}

fn after_item(tokens: &[TokenTree]) -> &[TokenTree] {
    let is_body = |token: &TokenTree| matches!(token, TokenTree::Group(body) if body.delimiter() == Delimiter::Brace);
    tokens.iter().position(|token| is_body(token) || is_mark(token, ';')).map_or(&[], |end| &tokens[end + 1..])
}

fn is_mark(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == mark)
}

fn sources(folder: &Path, prefix: &str) -> Vec<(String, String)> {
    let read = |entry: std::io::Result<std::fs::DirEntry>| {
        let path = entry.unwrap().path();
        match format!("{prefix}{}", path.file_name().unwrap().display()) {
            name if name == "bin" || name.ends_with("/tests.rs") => Vec::new(),
            name if path.is_dir() => sources(&path, &format!("{name}/")),
            name if name.ends_with(".rs") => vec![(name, std::fs::read_to_string(path).unwrap())],
            _ => Vec::new(),
        }
    };
    std::fs::read_dir(folder).unwrap().flat_map(read).collect()
}

#[test]
fn the_library_imports_one_way() {
    let faults = Library::new(&sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "")).faults(LAYERS);
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}

/// The faults of a sound library, once `text` is added to one of its files.
fn faults_with(file: &str, text: &str) -> Vec<String> {
    let mut files = BTreeMap::from([
        ("lib.rs", "mod low; mod high; pub use high::{Top, B as Renamed}; pub use low::Base;"),
        ("low.rs", "pub struct Base;"),
        ("high/mod.rs", "mod a; mod b; pub use a::A; pub use b::B; pub struct Top;"),
        ("high/a.rs", "use super::{B, Top}; pub struct A(crate::Base);"),
        ("high/b.rs", "use std::fmt; pub struct B;"),
    ]);
    let changed = format!("{} {text}", files.get(file).unwrap_or(&""));
    files.insert(file, &changed);
    let files: Vec<_> = files.into_iter().map(|(path, text)| (path.to_owned(), text.to_owned())).collect();
    Library::new(&files).faults("low high")
}

#[test]
fn a_later_layer_is_seen_however_it_is_named() {
    for (text, used) in [
        ("use crate::high::b::B;", "high::b"),
        ("use crate::{low, high::{self, Top}};", "high"),
        ("use crate::Renamed;", "high::b"),
        ("use super::high::a::*;", "high::a"),
        ("fn f() { println!(\"{}\", crate::high::A::<u8>::new()); }", "high::a"),
        ("mod inner { type T = Vec<super::super::Top>; }", "high"),
        ("macro_rules! m { () => { $crate::Top } }", "high"),
        ("use crate::*;", ""),
    ] {
        assert_eq!(faults_with("low.rs", text), [format!("low uses crate::{used}, which is later")], "{text}");
    }
}

#[test]
fn a_circle_and_an_unlisted_module_are_seen() {
    assert_eq!(faults_with("high/b.rs", "use super::A;"), ["a circle: high::a -> high::b -> high::a"]);
    assert_eq!(faults_with("high/mod.rs", "fn f() -> A {}"), ["a circle: high -> high::a -> high"]);
    assert_eq!(faults_with("high/mod.rs", "fn f() { a::g() }"), ["a circle: high -> high::a -> high"]);
    assert_eq!(faults_with("stray.rs", ""), ["stray is in no layer"]);
}

#[test]
fn comments_strings_and_unit_tests_import_nothing() {
    let text = "/// [crate::Top]\n const S: &str = \"crate::Top\"; #[cfg(test)] mod tests { use crate::Top; }";
    assert_eq!(faults_with("low.rs", text), [""; 0]);
}

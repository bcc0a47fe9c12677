//! The markup of `.xlsx` and `.ods`, which are archives of XML.

use std::error::Error;
use std::io::{BufReader, Cursor};
use std::rc::Rc;

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::markup::Markup;

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// More cells with a unit than this would take gigabytes, and a file of a few bytes can repeat one so often.
const MOST_FORMATS: usize = 1 << 24;

/// Hands over each event of the archive's file at `path`. An empty element comes as a start and an end.
fn scan(archive: &mut Archive<'_>, path: &str, mut visit: impl FnMut(Event<'_>)) -> Result<(), Box<dyn Error>> {
    let is_wanted = |name: &str| name.replace('\\', "/").eq_ignore_ascii_case(path);
    let index = (0..archive.len())
        .find(|&index| archive.by_index_raw(index).is_ok_and(|file| file.name().is_ok_and(|name| is_wanted(&name))));
    let mut reader =
        quick_xml::Reader::from_reader(BufReader::new(archive.by_index(index.ok_or(format!("it has no {path}"))?)?));
    (reader.config_mut().expand_empty_elements, reader.config_mut().check_end_names) = (true, false);
    let mut buffer = Vec::new();
    loop {
        match reader.read_event_into(&mut buffer)? {
            Event::Eof => return Ok(()),
            event => visit(event),
        }
        buffer.clear();
    }
}

fn is(tag: &BytesStart<'_>, name: &str) -> bool {
    tag.local_name().as_ref() == name
}

/// By its name in any namespace.
fn attribute(tag: &BytesStart<'_>, name: &str) -> Option<String> {
    let found = tag.attributes().flatten().find(|attribute| attribute.key.local_name().as_ref() == name);
    found.map(|attribute| attribute.value.into_owned())
}

fn is_set(tag: &BytesStart<'_>, name: &str) -> bool {
    matches!(attribute(tag, name).as_deref(), Some("1" | "true"))
}

fn count(tag: &BytesStart<'_>, name: &str) -> Option<u32> {
    attribute(tag, name)?.parse().ok().filter(|&count| count > 0)
}

/// Where the relationship that `is_wanted` leads, from the file at `path`; "" is the archive itself.
fn related(
    archive: &mut Archive<'_>,
    path: &str,
    is_wanted: impl Fn(&BytesStart<'_>) -> bool,
) -> Result<String, Box<dyn Error>> {
    let (folder, file) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
    let mut target = None;
    scan(archive, &format!("{folder}_rels/{file}.rels"), |event| match event {
        Event::Start(tag) if is_wanted(&tag) => target = attribute(&tag, "Target"),
        _ => {}
    })?;
    let target = target.ok_or("a part of the workbook is missing")?;
    Ok(target.strip_prefix('/').map_or_else(|| format!("{folder}{target}"), str::to_owned))
}

/// Of the sheet at `index`: its hidden rows.
pub fn of_xlsx(bytes: &[u8], index: usize) -> Result<Markup, Box<dyn Error>> {
    let (archive, mut markup, mut ids) = (&mut ZipArchive::new(Cursor::new(bytes))?, Markup::default(), Vec::new());
    let is_main = |tag: &BytesStart<'_>| attribute(tag, "Type").is_some_and(|kind| kind.ends_with("/officeDocument"));
    let main = related(archive, "", is_main).unwrap_or("xl/workbook.xml".to_owned());
    scan(archive, &main, |event| match event {
        Event::Start(tag) if is(&tag, "sheet") => ids.push(attribute(&tag, "id")),
        Event::Start(tag) if is(&tag, "calcPr") => markup.awaits_calculation = is_set(&tag, "fullCalcOnLoad"),
        _ => {}
    })?;
    let sheet = related(archive, &main, |tag| Some(&attribute(tag, "Id")) == ids.get(index))?;
    let mut line = 0_u32;
    scan(archive, &sheet, |event| match event {
        Event::Start(tag) if is(&tag, "row") => {
            line = count(&tag, "r").unwrap_or(line.saturating_add(1));
            markup.hidden_rows.extend(is_set(&tag, "hidden").then_some(line - 1..line));
        }
        _ => {}
    })?;
    Ok(markup)
}

/// Of the sheet at `index`: hidden rows, merged cells, and for each number a format that shows the same unit.
pub fn of_ods(bytes: &[u8], index: usize) -> Result<Markup, Box<dyn Error>> {
    let (mut markup, mut tables) = (Markup::default(), 0);
    let (mut rows, mut columns) = (0..0_u32, 0..0_u32);
    // Within a cell that holds a number: whether it is a percentage, and the text that it shows.
    let mut number: Option<(bool, String)> = None;
    let mut is_in_comment = false;
    scan(&mut ZipArchive::new(Cursor::new(bytes))?, "content.xml", |event| match event {
        Event::Start(tag) if is(&tag, "table") => tables += 1,
        _ if tables != index + 1 => {}
        Event::Start(tag) if is(&tag, "table-row") => {
            rows = rows.end..rows.end.saturating_add(count(&tag, "number-rows-repeated").unwrap_or(1));
            columns = 0..0;
            let is_hidden = attribute(&tag, "visibility").is_some_and(|state| state != "visible");
            markup.hidden_rows.extend(is_hidden.then(|| rows.clone()));
        }
        Event::Start(tag) if is(&tag, "table-cell") || is(&tag, "covered-table-cell") => {
            columns = columns.end..columns.end.saturating_add(count(&tag, "number-columns-repeated").unwrap_or(1));
            let last = |first: u32, name| first.saturating_add(count(&tag, name).unwrap_or(1) - 1);
            let first = (rows.start, columns.start);
            let last = (last(first.0, "number-rows-spanned"), last(first.1, "number-columns-spanned"));
            markup.merged.extend((last != first).then_some((first, last)));
            let kind = attribute(&tag, "value-type").filter(|kind| kind == "float" || kind == "percentage");
            number = kind.map(|kind| (kind == "percentage", String::new()));
        }
        Event::Start(tag) if is(&tag, "annotation") => is_in_comment = true,
        Event::End(tag) if tag.local_name().as_ref() == "annotation" => is_in_comment = false,
        Event::Text(text) if !is_in_comment => {
            number.iter_mut().for_each(|(_, shown)| shown.push_str(&text.xml10_content()))
        }
        Event::End(tag) if tag.local_name().as_ref().ends_with("table-cell") => {
            let Some((is_percentage, shown)) = number.take() else { return };
            let unit = shown.rsplit(|last: char| last.is_ascii_digit()).next().unwrap_or_default().trim();
            if is_percentage || !unit.is_empty() {
                let code: Rc<str> = if is_percentage { "0%".into() } else { format!("0\"{unit}\"").into() };
                let cells = rows.clone().flat_map(|row| columns.clone().map(move |column| (row, column)));
                let room = MOST_FORMATS - markup.formats.len();
                markup.formats.extend(cells.take(room).map(|at| (at, code.clone())));
            }
        }
        _ => {}
    })?;
    match markup.formats.len() < MOST_FORMATS {
        true => Ok(markup),
        false => Err("it has too many cells; save it as .xlsx or as CSV".into()),
    }
}

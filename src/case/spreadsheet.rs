//! Reads two columns of numbers from a CSV file, as spreadsheets save it in any country.

use super::encoding;
use std::path::Path;

/// The most columns that a message lists.
const MOST_LISTED: usize = 12;

/// A line that is not blank: its number, and its cells.
type Row = (u64, Vec<String>);

/// `columns` are headings, or numbers from 1; without them the file must have just two.
pub fn read(path: &Path, columns: Option<[String; 2]>) -> Result<Vec<[f64; 2]>, String> {
    let bytes = encoding::read(path).map_err(|cause| format!("cannot read it: {cause}"))?;
    parse(&bytes, columns)
}

fn parse(bytes: &[u8], columns: Option<[String; 2]>) -> Result<Vec<[f64; 2]>, String> {
    let (delimiter, rows) = split(&decode(bytes)?)?;
    let start = rows
        .iter()
        .position(|(_, cells)| is_data(cells))
        .ok_or("it has no row of numbers")?;
    let (headings, data) = rows.split_at(start);
    // Such a line would pass for a heading, or lose a part of a number.
    let is_misread = |(_, cells): &&Row| {
        is_run_together(cells)
            || matches!(&cells[..], [one] if one.contains(',') && looks_numeric(one))
    };
    if let Some((line, _)) = rows.iter().find(is_misread) {
        return Err(format!(
            "line {line} parts its numbers otherwise than line {}; use one separator throughout",
            data[0].0
        ));
    }
    let columns = choose_columns(headings, data, columns)?;
    let cell = |(_, cells): &Row, column: usize| cells.get(column).cloned().unwrap_or_default();
    // A row with a number in one of the columns is data, however it is spoilt.
    let is_spoilt = |row: &&Row| {
        columns
            .iter()
            .any(|&column| looks_numeric(&cell(row, column)))
    };
    let data: Vec<&Row> = headings
        .last()
        .filter(is_spoilt)
        .into_iter()
        .chain(data)
        .collect();
    let cells: Vec<String> = data
        .iter()
        .flat_map(|row| columns.map(|column| cell(row, column)))
        .collect();
    let mark = decimal_mark(&cells, delimiter)?;
    let values = |row: &&Row| {
        let value = |column: usize| {
            let line = row.0;
            let place = column + 1;
            let text = cell(row, column);
            number(&text, mark).ok_or_else(|| match text.is_empty() {
                true => format!("line {line}: column {place} is empty"),
                false => format!(
                    "line {line}: column {place} has {:?}, which is not a number",
                    text.chars().take(40).collect::<String>()
                ),
            })
        };
        Ok([value(columns[0])?, value(columns[1])?])
    };
    data.iter().map(values).collect()
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err("it is a workbook; save the sheet as CSV".into());
    } else if bytes.len() > encoding::MAX_BYTES {
        return Err(format!(
            "a table has at most {} MiB",
            encoding::MAX_BYTES >> 20
        ));
    }
    // Excel on Windows saves in the local code page, which matters only in headings.
    let text = match bytes.contains(&0) {
        true => encoding::decode(bytes),
        false => encoding::decode_lossy(bytes),
    };
    text.map_err(|_| "it is not text".into())
}

/// The delimiter and the rows. The delimiter is the first that gives the most rows of numbers; a space
/// stands for any run of spaces and tabs.
fn split(text: &str) -> Result<(u8, Vec<Row>), String> {
    let with = |delimiter: u8| {
        let text = match delimiter {
            b' ' => &text.replace('\t', " "),
            _ => text,
        };
        let mut reader = csv::ReaderBuilder::new();
        reader
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .trim(csv::Trim::All);
        let mut rows = Vec::new();
        for record in reader.from_reader(text.as_bytes()).into_records() {
            let record = record.map_err(|cause| cause.to_string())?;
            // Spaces come in runs, and a quote after one is not seen as such.
            let cells = record
                .iter()
                .filter(|cell| delimiter != b' ' || !cell.is_empty());
            let cells: Vec<String> = cells
                .map(|cell| cell.trim_matches('"').to_owned())
                .collect();
            if cells.iter().any(|cell| !cell.is_empty()) && !is_comment(&cells[0]) {
                rows.push((record.position().map_or(0, csv::Position::line), cells));
            }
        }
        Ok::<_, String>((delimiter, rows))
    };
    let mut best = with(b';')?;
    for delimiter in [b'\t', b',', b' '] {
        let other = with(delimiter)?;
        let count = |rows: &[Row]| rows.iter().filter(|(_, cells)| is_data(cells)).count();
        if count(&other.1) > count(&best.1) {
            best = other;
        }
    }
    Ok(best)
}

/// A spreadsheet's errors, such as #N/A and #DIV/0!, start as a comment does.
fn is_comment(cell: &str) -> bool {
    let is_error = |rest: &str| {
        rest.starts_with(char::is_uppercase)
            && !rest.contains(|letter: char| letter.is_lowercase() || letter == ' ')
    };
    cell.strip_prefix('#').is_some_and(|rest| !is_error(rest))
}

fn looks_numeric(cell: &str) -> bool {
    ['.', ','].iter().any(|&mark| number(cell, mark).is_some())
}

fn is_data(cells: &[String]) -> bool {
    cells.iter().filter(|cell| looks_numeric(cell)).count() >= 2 && !is_run_together(cells)
}

/// Whether a cell holds several numbers and nothing else, as it does when the delimiter is not the line's.
fn is_run_together(cells: &[String]) -> bool {
    cells.iter().any(|cell| {
        let parts = cell.split([' ', '\t', ';', ',']);
        let parts: Vec<&str> = parts.filter(|part| !part.is_empty()).collect();
        !looks_numeric(cell) && parts.len() > 1 && parts.into_iter().all(looks_numeric)
    })
}

fn choose_columns(
    headings: &[Row],
    data: &[Row],
    wanted: Option<[String; 2]>,
) -> Result<[usize; 2], String> {
    let first = &data[0].1;
    let numeric: Vec<usize> = (0..first.len())
        .filter(|&column| looks_numeric(&first[column]))
        .collect();
    let listed = || {
        let heading = |column: usize| {
            headings
                .iter()
                .rev()
                .find(|(_, cells)| cells.len() > 1)
                .and_then(|(_, cells)| cells.get(column).cloned())
        };
        let names = numeric.iter().take(MOST_LISTED).map(|&column| {
            heading(column).map_or((column + 1).to_string(), |text| format!("`{text}`"))
        });
        names.collect::<Vec<_>>().join(", ")
    };
    let Some([argument, value]) = wanted else {
        let is_ragged = |(_, cells): &&Row| {
            (0..cells.len())
                .any(|column| !numeric.contains(&column) && looks_numeric(&cells[column]))
        };
        return match (&numeric[..], data.iter().find(is_ragged)) {
            (&[argument, value], None) => Ok([argument, value]),
            ([_, _], Some((line, _))) => Err(format!(
                "line {line} has numbers in other columns than the lines before it"
            )),
            _ => Err(format!(
                r#"it has {} columns of numbers ({}); choose two, as in {{"file": "…", "columns": [1, 2]}}"#,
                numeric.len(),
                listed()
            )),
        };
    };
    let find = |name: &str| {
        let by_heading = headings
            .iter()
            .find_map(|(_, cells)| cells.iter().position(|cell| cell == name));
        let by_number = || {
            name.parse::<usize>()
                .ok()
                .filter(|number| (1..=first.len()).contains(number))
                .map(|number| number - 1)
        };
        by_heading.or_else(by_number).ok_or_else(|| {
            format!(
                "it has no column `{name}`; those with numbers are {}",
                listed()
            )
        })
    };
    Ok([find(&argument)?, find(&value)?])
}

/// The mark with which the cells are numbers. If either serves, as for 1,250, only the delimiter can tell.
fn decimal_mark(cells: &[String], delimiter: u8) -> Result<char, String> {
    let failures = |mark| {
        cells
            .iter()
            .filter(|cell| number(cell, mark).is_none())
            .count()
    };
    let with_comma = cells.iter().find(|cell| cell.contains(','));
    match (failures('.').cmp(&failures(',')), with_comma, delimiter) {
        (std::cmp::Ordering::Greater, ..) | (std::cmp::Ordering::Equal, Some(_), b';') => Ok(','),
        (std::cmp::Ordering::Equal, Some(cell), _) => Err(format!(
            "the comma in {cell:?} may mark decimals or thousands; save the numbers without commas"
        )),
        _ => Ok('.'),
    }
}

/// A finite number with this decimal mark, whose thousands may be set apart by another sign.
fn number(cell: &str, mark: char) -> Option<f64> {
    let text = cell.replace('−', "-");
    let (whole, fraction) = text
        .split_once(mark)
        .map_or((&*text, None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<&str> = whole
        .split([',', '.', '\'', '’', '\u{a0}', '\u{202f}'])
        .collect();
    let has_digits = |group: &str, counts: std::ops::RangeInclusive<usize>| {
        counts.contains(&group.len()) && group.bytes().all(|byte| byte.is_ascii_digit())
    };
    let lead = groups[0].trim_start_matches(['-', '+']);
    let is_grouped = has_digits(lead, 1..=3)
        && !lead.starts_with('0')
        && groups[1..].iter().all(|group| has_digits(group, 3..=3));
    if groups.len() > 1 && !is_grouped {
        return None;
    }
    let plain =
        groups.concat() + &fraction.map_or(String::new(), |fraction| format!(".{fraction}"));
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::parse;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    const FILES: [&[u8]; 16] = [
        b"0,1.5\n0.25,-2000\n",
        b"\xef\xbb\xbftime (s),\"speed, m/s\"\r\n0,1.5\r\n0.25,-2000\r\n,\r\n,\r\n",
        b"sep=;\r\nZeit;Temperatur \xb0C\r\n0;1,5\r\n0,25;-2000\r\n",
        b"t;u\n0;1,5\n0,25;-2.000,0\n",
        b"t;u\n0;1.5\n0.25;-2000\n",
        b"t\tu\r0\t1,5\r2,50E-01\t-2,00E+03\r",
        b"\"0\",\"1,5\"\n\"0,25\",\"-2000\"",
        b"0, \"1.5\"\n0.25,\"-2,000.00\"\n",
        b"# measured\n   0    1.5\n  .25  -2e3  \n",
        b"Run 7,,\nt,u,\ns,m/s,\n0,1.5,start\n\n0.25,-2000,\n",
        b"0,0 1,5\n0,25 -2000,0\n",
        b"t u\n0 1,5\n0,25\t-2000\n",
        b"0\t1.5\n0.25 -2000\n",
        b"0,00; 1,5\n0,25; -2000\n",
        b",,\n,t,u\n,0,+1.5\n,0.25,-2000\n",
        "0;1,5\n0,25;−2\u{a0}000\n".as_bytes(),
    ];

    #[test]
    fn each_way_of_saving_gives_the_same_rows() {
        let utf16 = "\u{feff}t\tu\r\n0\t1.5\r\n0.25\t-2000\r\n"
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>();
        for file in FILES.into_iter().chain([&utf16[..]]) {
            assert_eq!(
                parse(file, None),
                Ok(vec![[0.0, 1.5], [0.25, -2000.0]]),
                "{}",
                String::from_utf8_lossy(file)
            );
        }
    }

    #[test]
    fn columns_are_chosen_by_heading_or_number() {
        let with =
            |columns: [&str; 2]| parse(b"s,y,u\n1,2,3\n4,5,6\n", Some(columns.map(String::from)));
        assert_eq!(with(["y", "3"]), Ok(vec![[2.0, 3.0], [5.0, 6.0]]));
        assert!(
            with(["y", "v"])
                .unwrap_err()
                .contains("no column `v`; those with numbers are `s`, `y`, `u`")
        );
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        for (file, cause) in [
            ("s,y,u\n1,2,3\n4,5,6\n", "3 columns of numbers"),
            ("0,1\n0,5,1,5\n", "line 2 has numbers in other columns"),
            ("t,u\n0,1\n1,\n2,3\n", "line 3: column 2 is empty"),
            ("t,u\n0,1\n1,#DIV/0!\n", "line 3: column 2 has \"#DIV/0!\""),
            ("0,1\n#N/A,2\n2,3\n", "line 2: column 1 has \"#N/A\""),
            ("O,1\n1,2\n2,3\n", "line 1: column 1 has \"O\""),
            ("0,1\n1,NaN\n", "line 2: column 2"),
            ("0,1\n1,5%\n", "line 2: column 2"),
            ("0\t1,250\n1\t2,500\n", "decimals or thousands"),
            ("0;1\n1;2\n2,3\n3,4\n4,5\n", "line 1 parts its numbers"),
            ("0,1\n1,2\n2;3\n3;4\n4;5\n", "line 1 parts its numbers"),
            ("0,1\n1,2\n2 3\n", "line 3 parts its numbers"),
            ("t,u\n", "no row of numbers"),
            ("PK\x03\x04", "workbook"),
        ] {
            let message = parse(file.as_bytes(), None).unwrap_err();
            assert!(message.contains(cause), "{file}: {message}");
        }
    }

    proptest! {
        #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() })]

        #[test]
        fn a_damaged_file_gives_finite_rows_or_a_short_message(
            file in prop::sample::select(&FILES[..]),
            edits in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4),
        ) {
            let mut bytes = file.to_vec();
            for (at, byte) in edits {
                *at.get_mut(&mut bytes) = byte;
            }
            match parse(&bytes, None) {
                Ok(rows) => prop_assert!(rows.as_flattened().iter().all(|value| value.is_finite())),
                Err(message) => prop_assert!((10..300).contains(&message.len())),
            }
        }
    }
}

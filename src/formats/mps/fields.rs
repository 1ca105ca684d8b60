//! Splits an MPS line into fields, and tells section headers from data.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    LazyRows,
    Columns,
    Sides,
    Ranges,
    Bounds,
    Sets,
    /// One triangle of a symmetric matrix, of which half counts.
    Triangle,
    /// A whole matrix, of which half counts.
    HalfMatrix,
    /// A whole matrix.
    Matrix,
    Indicators,
    End,
    /// With what it holds.
    Unsupported(&'static str),
}

const SECTIONS: [(&str, Section); 25] = [
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("OBJSENS", Section::Sense),
    ("OBJNAME", Section::ObjectiveName),
    ("ROWS", Section::Rows),
    ("LAZYCONS", Section::LazyRows),
    ("USERCUTS", Section::Rows),
    ("COLUMNS", Section::Columns),
    ("RHS", Section::Sides),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("SOS", Section::Sets),
    ("SETS", Section::Sets),
    ("QUADOBJ", Section::Triangle),
    ("QSECTION", Section::Triangle),
    ("QMATRIX", Section::HalfMatrix),
    ("QCMATRIX", Section::Matrix),
    ("INDICATORS", Section::Indicators),
    ("ENDATA", Section::End),
    ("CSECTION", Section::Unsupported("cones")),
    ("GENCONS", Section::Unsupported("general constraints")),
    ("PWLOBJ", Section::Unsupported("piecewise-linear objectives")),
    ("PWLNAM", Section::Unsupported("piecewise-linear constraints")),
    ("PWLCON", Section::Unsupported("piecewise-linear constraints")),
    ("SCENARIOS", Section::Unsupported("scenarios")),
];

pub(super) fn section_names() -> impl Iterator<Item = &'static str> {
    SECTIONS.iter().map(|entry| entry.0)
}

/// The section that `line` opens. Data is indented, but free files may indent headers or leave data unindented.
pub(super) fn header(line: &str, words: &[&str]) -> Option<Section> {
    if words.len() > 1 && line.starts_with([' ', '\t']) {
        return None;
    }
    let section = SECTIONS.iter().find(|entry| words[0].eq_ignore_ascii_case(entry.0))?.1;
    let is_data = words.len() > 2 && matches!(section, Section::Sides | Section::Ranges | Section::Bounds);
    (!is_data).then_some(section)
}

/// A data line up to its comment: a field after the second that starts with `$`, unless that is a row or a column.
pub(super) fn without_comment(line: &str, fixed: bool, is_name: impl Fn(&str) -> bool) -> &str {
    if !line.contains('$') {
        return line;
    }
    let is_comment = |field: &&str| *field == "$" || field.starts_with('$') && !is_name(field);
    let comment = match fixed {
        // A name may hold spaces, so only the places of the fields show where one starts.
        true => [(14, 22), (39, 47), (61, 72)]
            .into_iter()
            .filter_map(|(start, end)| Some(line.get(start..end.min(line.len()))?.trim_ascii()))
            .find(is_comment),
        false => line.split_ascii_whitespace().skip(2).find(is_comment),
    };
    comment.map_or(line, |comment| &line[..comment.as_ptr().addr() - line.as_ptr().addr()])
}

/// Overwrites `fields` with those of a fixed-format line that are not blank. Fails if text lies between fields.
pub(super) fn split_fixed<'a>(line: &'a str, fields: &mut Vec<&'a str>) -> bool {
    // A number may overflow into the gap after it.
    const SPANS: [(usize, usize); 6] = [(1, 3), (4, 12), (14, 22), (24, 38), (39, 47), (49, 72)];
    let byte = |column: usize| match line.is_ascii() {
        true => column.min(line.len()),
        false => line.char_indices().nth(column).map_or(line.len(), |(at, _)| at),
    };
    let mut previous_end = 0;
    fields.clear();
    SPANS.iter().all(|&(start, end)| {
        let gap = &line[byte(std::mem::replace(&mut previous_end, end))..byte(start)];
        fields.extend(Some(line[byte(start)..byte(end)].trim_ascii()).filter(|field| !field.is_empty()));
        gap.trim_ascii().is_empty()
    })
}

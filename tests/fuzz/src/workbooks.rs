//! Workbooks. The input is their XML, since changes to a zip archive would seldom get past its checksums.

use std::io::{Cursor, Write};

use washledger_readers::Input;
use washledger_readers::table::Table;
use zip::write::SimpleFileOptions;

use crate::reading::{options, read_file};

/// The parts that the input gives, in order, with the byte 0xff between them.
const PARTS: [&str; 5] = [
    "xl/worksheets/sheet1.xml",
    "xl/styles.xml",
    "xl/sharedStrings.xml",
    "xl/workbook.xml",
    "xl/_rels/workbook.xml.rels",
];
const RELATIONS: &str = r#"<Relationships><Relationship Id="rId1" Target="xl/workbook.xml"
    Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>"#;

pub(crate) fn workbooks(data: &[u8]) {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in
        PARTS.into_iter().zip(data.split(|byte| *byte == 0xff)).chain([("_rels/.rels", RELATIONS.as_bytes())])
    {
        archive
            .start_file(name, SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored))
            .unwrap();
        archive.write_all(xml).unwrap();
    }
    let book = archive.finish().unwrap().into_inner();
    if read_file(&book, &options()).is_none()
        && let Ok(table) = Table::read(Input::Bytes(&book), "file", &options(), &|row| row.len())
    {
        assert!(table.rows.iter().all(|row| table.number(row, 0).ok().flatten().is_none_or(f64::is_finite)));
    }
}

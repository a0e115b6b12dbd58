//! A trace as one web page that needs nothing else.
//!
//! The records are embedded as JSON, and the script puts guest text on the page only as text.

use std::io::{self, Write};

use serde::Serialize;

use crate::Record;

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPTS: [&str; 3] = [
    include_str!("packets.js"),
    include_str!("timeline.js"),
    include_str!("page.js"),
];

/// Browsers limit the length of a string, so the records come in blocks.
const BLOCK_SIZE: usize = 1000;

/// Writes a page, one record at a time.
pub struct HtmlPage<W> {
    out: W,
    block: Vec<Record>,
    count: usize,
}

impl<W: Write> HtmlPage<W> {
    /// Browsers cannot scroll through many more rows than this.
    const LIMIT: usize = 500_000;

    /// Starts a page.
    pub fn new(mut out: W, title: &str) -> io::Result<Self> {
        out.write_all(PAGE.replace("/* page.css */", STYLE).as_bytes())?;
        write_data(&mut out, "title", title)?;
        Ok(Self {
            out,
            block: Vec::new(),
            count: 0,
        })
    }

    /// Adds a record, or fails with `FileTooLarge` if the page is full.
    pub fn add(&mut self, record: Record) -> io::Result<()> {
        if self.count == Self::LIMIT {
            let message = format!(
                "a page holds at most {} packets. Choose some with --filter",
                Self::LIMIT
            );
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
        }
        self.count += 1;
        self.block.push(record);
        if self.block.len() == BLOCK_SIZE {
            write_data(&mut self.out, "records", &std::mem::take(&mut self.block))?;
        }
        Ok(())
    }

    /// Ends the page.
    pub fn finish(mut self) -> io::Result<()> {
        write_data(&mut self.out, "records", &self.block)?;
        writeln!(
            self.out,
            "<script>\n{}</script>\n</body>\n</html>",
            SCRIPTS.join("\n")
        )?;
        self.out.flush()
    }
}

/// Within a script element only `<` means anything to HTML, and in JSON it can only be in a string.
fn write_data(
    out: &mut impl Write,
    class: &str,
    data: &(impl Serialize + ?Sized),
) -> io::Result<()> {
    let json = serde_json::to_string(data)?.replace('<', "\\u003c");
    writeln!(
        out,
        r#"<script type="application/json" class="{class}">{json}</script>"#
    )
}

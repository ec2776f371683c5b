//! The library in other languages, printed from the syntax tree of the one WGSL source.
//!
//! Each WGSL statement becomes one statement, with its names, comments and parentheses. The source
//! is taken to be valid WGSL. Whatever has no counterpart here is an error that gives its line.

mod builtins;
mod calls;
mod declarations;
mod expressions;
mod names;
mod page;
mod statements;
#[cfg(test)]
mod tests;
mod types;
mod wrap;

use super::{EXTRAS_WGSL, WGSL};
use crate::{Error, ErrorKind, Result};
use names::Names;
use page::Page;

/// A shading language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// WGSL, in which the library is written.
    Wgsl,
    /// For `#version 330 core` and `#version 300 es`, under any default precision.
    Glsl,
    /// For shader model 5.0 and later.
    Hlsl,
    /// The Metal Shading Language.
    Msl,
}

/// The library as functions ready to paste, with the names and comments that they have in WGSL and
/// no entry point. Lines end in `\n`. GLSL, HLSL and MSL have an include guard.
///
/// In GLSL, define `TL_VERTEX` before pasting it into a vertex shader, which has no derivatives.
///
/// ```
/// use tangentless::shader::{Language, translate};
///
/// let glsl = translate(Language::Glsl)?;
/// assert!(glsl.contains("vec3 tl_normal("));
/// # Ok::<(), tangentless::Error>(())
/// ```
pub fn translate(language: Language) -> Result<String> {
    translate_files(&[LIBRARY], language)
}

/// [`translate`], followed by the [extras](super::EXTRAS_WGSL).
pub fn translate_with_extras(language: Language) -> Result<String> {
    translate_files(&[LIBRARY, EXTRAS], language)
}

/// One WGSL file, which starts with a comment and a blank line.
#[derive(Clone, Copy)]
struct SourceFile<'a> {
    /// The file's name less its extension, for errors and for the include guard.
    name: &'a str,
    wgsl: &'a str,
}

const LIBRARY: SourceFile = SourceFile {
    name: "tangentless",
    wgsl: WGSL,
};

const EXTRAS: SourceFile = SourceFile {
    name: "tangentless_extras",
    wgsl: EXTRAS_WGSL,
};

/// The files one after another, each in its own include guard. A file may use those before it.
fn translate_files(files: &[SourceFile], language: Language) -> Result<String> {
    let dialect = match language {
        Language::Wgsl => {
            let sources: Vec<String> = files.iter().map(SourceFile::with_unix_line_ends).collect();
            return Ok(sources.join("\n"));
        }
        Language::Glsl => Dialect::Glsl,
        Language::Hlsl => Dialect::Hlsl,
        Language::Msl => Dialect::Msl,
    };
    let mut writer = Writer::new(dialect);
    let mut texts = Vec::new();
    for file in files {
        texts.push(writer.file(file)?);
    }
    Ok(texts.join("\n"))
}

impl SourceFile<'_> {
    /// A checkout on Windows may have turned the line ends into CRLF.
    fn with_unix_line_ends(&self) -> String {
        self.wgsl.replace("\r\n", "\n")
    }
}

/// A language that has to be translated to.
#[derive(Clone, Copy, PartialEq)]
enum Dialect {
    Glsl,
    Hlsl,
    Msl,
}

impl Dialect {
    fn name(self) -> &'static str {
        match self {
            Self::Glsl => "GLSL",
            Self::Hlsl => "HLSL",
            Self::Msl => "MSL",
        }
    }

    /// What comes before the first declaration of all.
    fn preamble(self) -> Option<&'static str> {
        match self {
            Self::Glsl => Some(
                "// Every value here is highp, whatever your default precision. Make the varyings \
                 highp too.\n\
                 // In a vertex shader, which has no derivatives, define TL_VERTEX first.",
            ),
            Self::Hlsl => None,
            Self::Msl => Some("#include <metal_stdlib>\n#include <simd/simd.h>"),
        }
    }
}

/// The state of one translation. Its methods are in this module's files, by what they write.
struct Writer {
    dialect: Dialect,
    page: Page,
    names: Names,
    /// The helper functions that the declarations so far have needed, in order of first use.
    helpers: Vec<String>,
    /// Whether the function being written takes screen derivatives, itself or through a call.
    takes_derivatives: bool,
    /// What the function being written returns.
    result: types::Type,
    is_first_file: bool,
}

impl Writer {
    fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            page: Page::new(""),
            names: Names::default(),
            helpers: Vec::new(),
            takes_derivatives: false,
            result: types::Type::Void,
            is_first_file: true,
        }
    }

    fn file(&mut self, file: &SourceFile) -> Result<String> {
        let source = file.with_unix_line_ends();
        let at = |line: usize| format!("{}.wgsl:{line}", file.name);
        let tree = wgsl_parse::parse_str(&source).map_err(|error| {
            let line = page::line_number(&source, error.span.start);
            Error::invalid(format!("{}: {}", at(line), error.error)).caused_by(error)
        })?;

        let language = self.dialect.name();
        let cannot_write = |what: &str, line: usize| {
            let message = format!("{}: cannot write {what} in {language}", at(line));
            Error::new(ErrorKind::Unsupported, message)
        };
        self.page = Page::new(&source);
        if let Some(line) = self.page.block_comment_line() {
            return Err(cannot_write("a `/* */` comment", line));
        }
        if let Err(Unsupported(what)) = self.guarded_declarations(&tree, file.name) {
            return Err(cannot_write(&what, self.page.source_line()));
        }
        Ok(self.page.take_text())
    }

    fn guarded_declarations(
        &mut self,
        tree: &wgsl_parse::syntax::TranslationUnit,
        name: &str,
    ) -> Written<()> {
        if !tree.global_directives.is_empty() {
            return unsupported("a directive");
        }
        let guard = format!("{}_{}", name.to_uppercase(), self.dialect.name());
        self.page.copy_heading();
        self.page
            .add(&format!("#ifndef {guard}\n#define {guard}\n"));
        if let Some(preamble) = self.dialect.preamble()
            && self.is_first_file
        {
            self.page.add(&format!("{preamble}\n"));
        }
        self.is_first_file = false;

        for declaration in &tree.global_declarations {
            self.global_declaration(declaration)?;
        }
        self.page.copy_comments();
        self.page.add(&format!("\n#endif // {guard}"));
        Ok(())
    }

    /// Asks for the helper `text` above the current declaration, unless it was already written.
    fn need_helper(&mut self, text: String) {
        if !self.helpers.contains(&text) {
            self.helpers.push(text);
        }
    }
}

/// Something that cannot be written, as the words that follow "cannot write".
struct Unsupported(String);

type Written<T> = std::result::Result<T, Unsupported>;

fn unsupported<T>(what: impl Into<String>) -> Written<T> {
    Err(Unsupported(what.into()))
}

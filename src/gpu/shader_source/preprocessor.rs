//! Turns the renderer's shader files into the plain WGSL of one variant.
//!
//! The files use WESL's conditional attributes: `@if(A && !B)`, `@elif(C)` and `@else`, each of
//! which guards the one declaration, struct member or statement after it. The `wesl` crate reads
//! them too, but it and its parser generator take longer to build than wgpu does.

use std::collections::{HashMap, HashSet};

/// What is wrong with the source.
type Result<T> = std::result::Result<T, String>;

/// Every flag that a condition may test, and whether it is on.
pub(super) type Flags = HashMap<String, bool>;

/// Resolves the conditions, and keeps only the declarations that the entry points use. The rest may
/// name things that this variant lacks.
pub(super) fn preprocess(source: &str, flags: &Flags) -> Result<String> {
    let code = source.lines().filter_map(|line| line.split("//").next());
    let code = Vec::from_iter(code).join("\n");
    used_declarations(&resolve_conditions(&code, flags)?)
}

fn resolve_conditions(mut source: &str, flags: &Flags) -> Result<String> {
    let mut resolved = String::new();
    // Whether a branch was taken in the chain that has just ended, if one has.
    let mut chain: Option<bool> = None;
    while let Some((before, after)) = source.split_once('@') {
        resolved += before;
        chain = chain.filter(|_| before.trim().is_empty());
        let (attribute, mut rest) = after.split_at(after.find(is_separator).unwrap_or(after.len()));
        let is_decided = match (attribute, chain) {
            ("if", _) => false,
            ("elif" | "else", Some(is_decided)) => is_decided,
            ("elif" | "else", None) => return Err(format!("`@{attribute}` follows no `@if`")),
            _ => {
                resolved.push('@');
                (source, chain) = (after, None);
                continue;
            }
        };
        let mut holds = true;
        if attribute != "else" {
            let condition;
            (condition, rest) = split_after(rest, &[')'])?;
            holds = evaluate(condition, flags)?;
        }
        let item;
        (item, source) = split_item(rest)?;
        // A branch that is not taken is resolved too, so that its mistakes are always found.
        let item = resolve_conditions(item, flags)?;
        if holds && !is_decided {
            resolved += &item;
        }
        chain = (attribute != "else").then_some(is_decided || holds);
    }
    Ok(resolved + source)
}

/// The value of flags joined by `||`, `&&`, `!` and parentheses.
fn evaluate(condition: &str, flags: &Flags) -> Result<bool> {
    let condition = condition.trim();
    for operator in ['|', '&'] {
        if let Ok((left, right)) = split_after(condition, &[operator]) {
            let left = evaluate(left.trim_end_matches(operator), flags)?;
            let right = evaluate(right.trim_start_matches(operator), flags)?;
            return Ok(if operator == '|' {
                left | right
            } else {
                left & right
            });
        }
    }
    if let Some(negated) = condition.strip_prefix('!') {
        Ok(!evaluate(negated, flags)?)
    } else if let Some(inner) = condition
        .strip_prefix('(')
        .and_then(|it| it.strip_suffix(')'))
    {
        evaluate(inner, flags)
    } else {
        let is_on = flags.get(condition).copied();
        is_on.ok_or_else(|| format!("there is no flag `{condition}`"))
    }
}

/// Splits off the first declaration, struct member or statement.
fn split_item(source: &str) -> Result<(&str, &str)> {
    let mut rest = split_after(source, &[';', ',', '}'])?.1;
    while words(rest).next() == Some("else") && rest.trim_start().starts_with("else") {
        rest = split_after(rest, &['}'])?.1;
    }
    Ok(source.split_at(source.len() - rest.len()))
}

/// Splits after the first of `marks` that leaves no bracket open.
fn split_after<'a>(source: &'a str, marks: &[char]) -> Result<(&'a str, &'a str)> {
    let mut open_brackets = Vec::new();
    let mut previous = ' ';
    for (offset, character) in source.char_indices() {
        match character {
            '(' | '[' | '{' => open_brackets.push(character),
            // A template list touches its type, as in `array<f32, 2>`. A comparison has spaces.
            '<' if !is_separator(previous) => open_brackets.push(character),
            '>' if open_brackets.last() != Some(&'<') => {}
            ')' | ']' | '}' | '>' if open_brackets.pop().is_none() => break,
            _ => {}
        }
        if open_brackets.is_empty() && marks.contains(&character) {
            return Ok(source.split_at(offset + 1));
        }
        previous = character;
    }
    let start = source.trim().lines().next().unwrap_or_default();
    Err(format!("`{start}` has no end"))
}

fn used_declarations(mut source: &str) -> Result<String> {
    let mut declarations = Vec::new();
    while !source.trim().is_empty() {
        let declaration;
        (declaration, source) = split_item(source)?;
        declarations.push((declared_name(declaration)?, declaration));
    }
    let mut by_name = HashMap::new();
    let mut pending = Vec::new();
    for &(name, declaration) in &declarations {
        if by_name.insert(name, declaration).is_some() {
            return Err(format!("`{name}` is declared twice"));
        }
        if declaration.contains("@vertex") || declaration.contains("@fragment") {
            pending.push(name);
        }
    }
    let mut used = HashSet::new();
    while let Some(name) = pending.pop() {
        if let Some(declaration) = by_name.get(name)
            && used.insert(name)
        {
            pending.extend(words(declaration));
        }
    }
    declarations.retain(|(name, _)| used.contains(name));
    Ok(declarations.iter().map(|(_, text)| *text).collect())
}

fn declared_name(declaration: &str) -> Result<&str> {
    let is_keyword = |word: &&str| ["alias", "const", "fn", "struct", "var"].contains(word);
    let mut from_keyword = words(declaration).skip_while(|word| !is_keyword(word));
    // Of the address spaces, the renderer uses only `var<uniform>`.
    let name = from_keyword.find(|word| !is_keyword(word) && *word != "uniform");
    name.ok_or_else(|| format!("`{}` declares nothing", declaration.trim()))
}

fn words(source: &str) -> impl Iterator<Item = &str> {
    source.split(is_separator).filter(|word| !word.is_empty())
}

fn is_separator(character: char) -> bool {
    !character.is_ascii_alphanumeric() && character != '_'
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With `ON` on and `OFF` off, and each run of white space as one space.
    fn preprocessed(source: &str) -> Result<String> {
        let flags = Flags::from([("ON".to_owned(), true), ("OFF".to_owned(), false)]);
        let wgsl = preprocess(source, &flags)?;
        Ok(Vec::from_iter(wgsl.split_whitespace()).join(" "))
    }

    fn body(statements: &str) -> Result<String> {
        let wgsl = preprocessed(&format!("@fragment fn main() {{ {statements} }}"))?;
        Ok(wgsl["@fragment fn main() {".len()..wgsl.len() - 1]
            .trim()
            .to_owned())
    }

    #[test]
    fn a_condition_guards_one_item() {
        for (source, expected) in [
            ("@if(OFF) a(); b();", "b();"),
            (
                "@if(OFF) a(); @elif(ON) b(); @elif(ON) c(); @else d();",
                "b();",
            ),
            ("@if(ON) a(); @if(OFF) b(); @else c();", "a(); c();"),
            ("@if(ON) { @if(OFF) a(); b(); } @else c();", "{ b(); }"),
            ("@if(OFF) if a < b { c(); } else { d(); } e();", "e();"),
            ("@if(OFF) for (var i = 0; i < 2; i++) { a(); } b();", "b();"),
            ("@if(OFF) let a = array<f32, 2>(1, 2); b();", "b();"),
            (
                "@if(ON || OFF && OFF) a(); @if((ON || OFF) && OFF) b();",
                "a();",
            ),
            ("@if(!(OFF || OFF) && !OFF) a(); // @if(NONE)\n", "a();"),
        ] {
            assert_eq!(body(source).unwrap(), expected, "{source}");
        }
    }

    #[test]
    fn only_what_an_entry_point_uses_is_kept() {
        let source = "struct A { @if(OFF) @location(0) a: f32, b: f32, }
            @group(0) @binding(0) var<uniform> used: A;
            fn unused() { missing(); }
            @vertex fn main() { _ = used; }";
        assert_eq!(
            preprocessed(source).unwrap(),
            "struct A { b: f32, } @group(0) @binding(0) var<uniform> used: A; \
             @vertex fn main() { _ = used; }"
        );
    }

    #[test]
    fn mistakes_are_errors() {
        for (source, expected) in [
            ("@if(ON || MISSPELT) a();", "no flag `MISSPELT`"),
            ("@if(OFF) { @if(MISSPELT) a(); }", "no flag `MISSPELT`"),
            ("@if(ON) a(); b(); @else c();", "follows no `@if`"),
            ("@if(ON) a(); @else b(); @elif(ON) c();", "follows no `@if`"),
            ("@if(ON) a()", "has no end"),
            ("} fn main() {", "`main` is declared twice"),
        ] {
            let error = body(source).unwrap_err();
            assert!(error.contains(expected), "{source}: {error}");
        }
    }
}

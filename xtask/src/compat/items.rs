//! The public items of a library, read off its sources. That is possible since they are formatted,
//! and since the lint `unreachable_pub` lets only what is exported be `pub`.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use anyhow::Result;

use crate::workspace::files_in;

/// The identifier that `text` starts with.
fn identifier(text: &str) -> &str {
    let end = text.find(|letter: char| !letter.is_alphanumeric() && letter != '_');
    &text[..end.unwrap_or(text.len())]
}

/// The name that a line such as `fn name(` or `const NAME:` declares, with rustdoc's mark of its kind.
fn declared(line: &str) -> Option<(&'static str, &str)> {
    const KINDS: [(&str, &str); 7] = [
        ("const fn ", "fn@"),
        ("fn ", "fn@"),
        ("const ", ""),
        ("struct ", ""),
        ("enum ", ""),
        ("trait ", ""),
        ("type ", ""),
    ];
    KINDS.iter().find_map(|&(keyword, mark)| Some((mark, identifier(line.strip_prefix(keyword)?))))
}

/// Adds what a module exports, as paths by their last names.
fn exports(file: &Path, module: &str, paths: &mut BTreeMap<String, String>) -> Result<()> {
    let text = fs::read_to_string(file)?;
    let mut names = Vec::new();
    for statement in text.split("\npub use ").skip(1).filter_map(|rest| rest.split(';').next()) {
        let leaves = statement
            .split([',', '{', '}'])
            .filter_map(|leaf| leaf.trim().rsplit([':', ' ']).next());
        names.extend(leaves.filter(|&leaf| !["", "*", "self"].contains(&leaf)));
    }
    for line in text.lines().filter_map(|line| line.strip_prefix("pub ")) {
        names.extend(declared(line).map(|(_, name)| name));
        if let Some(inner) = line.strip_prefix("mod ").map(identifier) {
            let folder = file.with_file_name(inner);
            let file =
                if folder.is_dir() { folder.join("mod.rs") } else { folder.with_extension("rs") };
            exports(&file, &format!("{module}::{inner}"), paths)?;
        }
    }
    paths.extend(names.into_iter().map(|name| (name.into(), format!("{module}::{name}"))));
    Ok(())
}

/// The type or trait whose members follow this unindented line, and whether all of them are public.
fn owner(line: &str) -> Option<(&str, bool)> {
    if line.starts_with("impl") && !line.contains(" for ") {
        let head = line.trim_end_matches(" {");
        let mut depth = 0;
        let after_generics = head.split(|letter: char| {
            depth += i32::from(letter == '<') - i32::from(letter == '>');
            letter == ' ' && depth == 0
        });
        return after_generics.last().map(|name| (identifier(name), false));
    }
    let line = line.strip_prefix("pub ")?;
    let (_, name) = declared(line)?;
    Some((name, line.starts_with("enum") || line.starts_with("trait")))
}

/// Adds the methods, constants, fields and variants that a folder's files give to exported types.
fn members(
    folder: &Path,
    types: &BTreeMap<String, String>,
    paths: &mut BTreeSet<String>,
) -> Result<()> {
    for file in files_in(folder, "")? {
        if file.is_dir() {
            members(&file, types, paths)?;
            continue;
        }
        let mut current = None;
        for line in fs::read_to_string(file)?.lines().filter(|line| !line.is_empty()) {
            let Some(line) = line.strip_prefix("    ") else {
                current = owner(line).and_then(|(name, is_open)| Some((types.get(name)?, is_open)));
                continue;
            };
            let Some((path, is_open)) = current else { continue };
            let member = match line.strip_prefix("pub ") {
                Some(line) => declared(line).or(Some(("field@", identifier(line)))),
                None if is_open && line.starts_with(char::is_uppercase) => {
                    Some(("", identifier(line)))
                }
                None if is_open => declared(line),
                None => None,
            };
            paths.extend(member.map(|(mark, name)| format!("{mark}{path}::{name}")));
        }
    }
    Ok(())
}

/// Each as the target of a link in the docs.
pub(super) fn public_paths(sources: &Path, name: &str) -> Result<BTreeSet<String>> {
    let mut exported = BTreeMap::new();
    exports(&sources.join("lib.rs"), name, &mut exported)?;
    let mut paths = BTreeSet::from_iter(exported.values().cloned());
    members(sources, &exported, &mut paths)?;
    Ok(paths)
}

#[cfg(test)]
mod tests {
    #[test]
    fn items_of_every_kind_are_found() {
        let sources = crate::workspace::root().join("crates/em-io/src");
        let paths = super::public_paths(&sources, "em_io").unwrap();
        for path in [
            "em_io::from_fn",
            "fn@em_io::Array::push",
            "fn@em_io::Source::pull",
            "em_io::Error::Cancelled",
            "field@em_io::IoCounts::steps",
        ] {
            assert!(paths.contains(path), "{path}");
        }
        assert!(!paths.iter().any(|path| path.ends_with("::root") || path.contains("Scope")));
    }
}

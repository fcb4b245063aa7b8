//! The files that `#include` names.

use super::parser::Parser;
use crate::io::scanner::{Scanner, text_of};
use std::path::{Component, Path, PathBuf};

pub(super) const DIRECTIVES: [&str; 3] = ["#include", "#sinclude", "#includeIfPresent"];

/// The path that a name in the file `from` means, unless that depends on the environment.
pub(super) fn resolve(name: &str, from: &Path, case: &Path) -> Option<PathBuf> {
    let roots = [
        ("$FOAM_CASE/", ""),
        ("${FOAM_CASE}/", ""),
        ("<case>/", ""),
        ("<system>/", "system"),
        ("<constant>/", "constant"),
    ];
    let rooted =
        roots.iter().find_map(|(tag, root)| Some(case.join(root).join(name.strip_prefix(tag)?)));
    let path = rooted.or_else(|| {
        from.parent().filter(|_| !name.contains(['$', '<', '~'])).map(|folder| folder.join(name))
    })?;
    // OpenFOAM, too, takes `..` by the letter, whatever links lie on the way.
    let mut clean = PathBuf::new();
    for part in path.components() {
        if part != Component::ParentDir || clean.file_name().is_none() || !clean.pop() {
            clean.push(part);
        }
    }
    Some(clean)
}

/// The plain file at this path, gzipped or not.
pub(super) fn existing(path: &Path) -> Option<PathBuf> {
    [path.into(), path.with_added_extension("gz")].into_iter().find(|path| path.is_file())
}

/// The names that a text includes, outside its comments.
pub(super) fn names(text: &[u8]) -> Vec<String> {
    let (mut parser, mut names) = (Parser::new(Scanner::new("".as_ref(), text)), Vec::new());
    while parser.peek().is_some() {
        let word = parser.scanner.take_while(|byte| byte == b'#' || byte.is_ascii_alphabetic());
        if word.is_empty() {
            // A comment that never ends would otherwise be searched again and again.
            if parser.scanner.rest().starts_with(b"/*") {
                break;
            }
            parser.scanner.at += 1;
        } else if word[0] == b'#'
            && DIRECTIVES.contains(&text_of(word).as_str())
            && parser.peek() == Some(b'"')
        {
            names.extend(parser.word().ok().map(|name| name.trim_matches('"').to_owned()));
        }
    }
    names
}

/// The folders that `#includeEtc` searches, in order: the user's, the site's and OpenFOAM's own.
pub(super) fn etc_folders() -> Vec<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|text| !text.is_empty()).map(PathBuf::from);
    let versions = ["FOAM_API", "WM_PROJECT_VERSION"].into_iter().filter_map(variable);
    let versions: Vec<PathBuf> = versions.chain([PathBuf::new()]).collect();
    let project = variable("WM_PROJECT_DIR");
    let user = variable("HOME").map(|home| home.join(".OpenFOAM"));
    let site = variable("WM_PROJECT_SITE").or_else(|| Some(project.as_ref()?.join("site")));
    let mut folders = Vec::new();
    for (root, end) in [(user, ""), (site, "etc")] {
        folders.extend(versions.iter().filter_map(|at| Some(root.as_ref()?.join(at).join(end))));
    }
    folders.extend(project.map(|project| project.join("etc")));
    folders.extend(variable("FOAM_ETC"));
    folders
}

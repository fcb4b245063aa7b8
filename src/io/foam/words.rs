//! Names as OpenFOAM can spell them.

use super::parser::is_word_byte;
use rustc_hash::FxHashSet;

/// The text as a word that OpenFOAM reads as a name: not a number, a macro or a directive.
pub(super) fn as_word(text: &str) -> String {
    let balance = |open: usize, c| {
        if c == ')' { open.checked_sub(1) } else { Some(open + usize::from(c == '(')) }
    };
    let balanced = text.chars().try_fold(0, balance) == Some(0);
    let allowed =
        |c: char| !c.is_ascii() || is_word_byte(c as u8) && (balanced || !"()".contains(c));
    let word: String = text.chars().map(|c| if allowed(c) { c } else { '_' }).collect();
    if word.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        word
    } else {
        format!("_{word}")
    }
}

/// Distinct words for these names. One that is a word already keeps it.
pub(super) fn words(what: &str, names: &[&str], warnings: &mut Vec<String>) -> Vec<String> {
    let mut taken = FxHashSet::default();
    let kept: Vec<bool> =
        names.iter().map(|&name| as_word(name) == name && taken.insert(name.to_owned())).collect();
    let word = |(index, (&name, kept)): (usize, (&&str, bool))| {
        let mut word = as_word(name);
        if !kept {
            while !taken.insert(word.clone()) {
                word += &format!("_{index}");
            }
            warnings.push(format!(
                "{what} {name:?} is written as {word}, a name that OpenFOAM accepts"
            ));
        }
        word
    };
    names.iter().zip(kept).enumerate().map(word).collect()
}

//! The entries of a dictionary file, with its includes read and its macros replaced. Nothing is run.

use super::includes;
use super::parser::Parser;
use crate::io::input::Input;
use crate::io::scanner::text_of;
use crate::{Error, Result};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

const MOST_INCLUDES: usize = 1000;
const MOST_ENTRIES: usize = 20_000;
/// Of dictionaries and files within each other.
const MOST_NESTED: usize = 64;

#[derive(Clone)]
pub(super) struct Entry {
    /// The keys of the dictionaries round it, and then its own.
    pub keys: Vec<String>,
    /// None for a dictionary.
    pub text: Option<Rc<str>>,
    /// Whether it is under an `#if`, or takes its value from an entry that is.
    pub is_conditional: bool,
    input: Rc<Input>,
    at: usize,
}

impl Entry {
    pub fn error(&self, cause: impl ToString) -> Error {
        let mut scanner = self.input.scanner();
        scanner.at = self.at;
        scanner.error(cause)
    }
}

/// The text that stands in for a file of OpenFOAM's `etc` folder, if there is one.
pub(super) type StandIn = fn(&str) -> Option<&'static str>;

pub(super) struct Entries {
    /// Each once, with its last value.
    pub list: Vec<Entry>,
    /// The names for `#includeEtc` that were not found, and had a stand-in.
    pub stood_in: BTreeSet<String>,
    case: PathBuf,
    etc: Vec<PathBuf>,
    stand_in: StandIn,
    includes: usize,
    open_conditions: usize,
    /// What `#inputMode` has set.
    mode: Mode,
}

/// What an entry does to an earlier one of its name.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Merge,
    Overwrite,
    Keep,
}

impl Mode {
    fn named(name: &str) -> Option<Self> {
        match name {
            "merge" => Some(Self::Merge),
            "overwrite" => Some(Self::Overwrite),
            "default" | "protect" | "warn" | "error" => Some(Self::Keep),
            _ => None,
        }
    }
}

/// Where the reading has come to.
#[derive(Clone, Copy)]
struct Scope<'a> {
    input: &'a Rc<Input>,
    keys: &'a [String],
    depth: usize,
}

impl Entries {
    /// `etc` are the folders that `#includeEtc` searches.
    pub fn read(path: &Path, etc: Vec<PathBuf>, stand_in: StandIn) -> Result<Self> {
        let whole = std::path::absolute(path).unwrap_or_else(|_| path.into());
        let is_in_case =
            |folder: &&Path| folder.ends_with("system") || folder.ends_with("constant");
        let case = whole.ancestors().find(is_in_case).unwrap_or(&whole).parent();
        let mut entries = Self {
            list: Vec::new(),
            stood_in: BTreeSet::new(),
            case: case.unwrap_or(&whole).into(),
            etc,
            stand_in,
            includes: 0,
            open_conditions: 0,
            mode: Mode::Merge,
        };
        entries.file(Input::load(&includes::existing(path).unwrap_or(path.into()))?, &[], 0)?;
        Ok(entries)
    }

    pub fn get(&self, keys: &[String]) -> Option<&Entry> {
        self.list.iter().find(|entry| entry.keys == keys)
    }

    fn file(&mut self, input: Input, keys: &[String], depth: usize) -> Result<()> {
        let input = &Rc::new(input);
        let mut parser = Parser::open(input)?;
        self.body(&mut parser, Scope { input, keys, depth })?;
        parser.finish()
    }

    /// Reads up to a closing brace, or the end of the file.
    fn body(&mut self, parser: &mut Parser, scope: Scope) -> Result<()> {
        if scope.depth > MOST_NESTED {
            let cause = "dictionaries or files are nested too deeply: does a file include itself?";
            return Err(parser.scanner.error(cause));
        }
        let mut next_mode = None;
        loop {
            if self.list.len() > MOST_ENTRIES {
                return Err(parser.scanner.error("there are too many entries"));
            }
            match parser.peek() {
                None | Some(b'}') => return Ok(()),
                Some(b';') => parser.scanner.at += 1,
                Some(b'/') if parser.scanner.rest().starts_with(b"/*") => {
                    return Err(parser.scanner.error("this comment never ends"));
                }
                Some(b'$') => self.copy_dictionary(parser, scope)?,
                Some(b'#') => next_mode = self.directive(parser, scope)?,
                Some(_) => self.entry(parser, scope, next_mode.take().unwrap_or(self.mode))?,
            }
        }
    }

    fn entry(&mut self, parser: &mut Parser, scope: Scope, mode: Mode) -> Result<()> {
        let (at, key) = (parser.scanner.at, parser.word()?);
        let keys = [scope.keys, &[key.trim_matches('"').into()]].concat();
        let is_conditional = self.open_conditions > 0;
        let mut entry = Entry { keys, text: None, is_conditional, input: scope.input.clone(), at };
        if mode == Mode::Keep && self.get(&entry.keys).is_some() {
            return parser.value(&key).map(drop);
        }
        if parser.eat(b'{') {
            if mode == Mode::Overwrite {
                self.remove(&entry.keys);
            }
            let keys = &entry.keys.clone();
            self.set(entry);
            self.body(parser, Scope { keys, depth: scope.depth + 1, ..scope })?;
            return parser.expect(b'}');
        }
        let text = parser.value(&key)?;
        let Some(source) = text.strip_prefix('$').and_then(|name| self.named(name, scope.keys))
        else {
            self.set(Entry { text: Some(text.into()), ..entry });
            return Ok(());
        };
        let (from, to) = (source.keys.clone(), entry.keys.clone());
        entry.text = source.text.clone();
        entry.is_conditional |= source.is_conditional;
        self.set(entry);
        self.copy(&from, &to);
        Ok(())
    }

    fn set(&mut self, entry: Entry) {
        match self.list.iter_mut().find(|old| old.keys == entry.keys) {
            Some(old) => *old = entry,
            None => self.list.push(entry),
        }
    }

    fn remove(&mut self, keys: &[String]) {
        self.list.retain(|entry| !entry.keys.starts_with(keys));
    }

    /// Merges the entries of one dictionary into another.
    fn copy(&mut self, from: &[String], to: &[String]) {
        let moved = |entry: &Entry| {
            let rest = entry.keys.strip_prefix(from).filter(|rest| !rest.is_empty())?;
            let is_conditional = entry.is_conditional || self.open_conditions > 0;
            Some(Entry { keys: [to, rest].concat(), is_conditional, ..entry.clone() })
        };
        let copies: Vec<Entry> = self.list.iter().filter_map(moved).collect();
        copies.into_iter().for_each(|entry| self.set(entry));
    }

    /// A macro in the place of an entry. One that names nothing is kept, with itself as its key.
    fn copy_dictionary(&mut self, parser: &mut Parser, scope: Scope) -> Result<()> {
        let at = parser.scanner.at;
        if parser.scanner.eat("${") {
            parser.scanner.skip_past("}")?;
        } else {
            parser.scanner.take_while(|byte| byte > b' ' && !b";{}".contains(&byte));
        }
        let name = text_of(parser.scanner.since(at));
        if parser.peek() == Some(b'{') {
            parser.value(&name)?;
        } else if let Some(from) = self.named(&name[1..], scope.keys) {
            self.copy(&from.keys.clone(), scope.keys);
            return Ok(());
        }
        let (keys, input) = ([scope.keys, &[name]].concat(), scope.input.clone());
        self.set(Entry { keys, text: None, is_conditional: false, input, at });
        Ok(())
    }

    /// What a macro names: in its own dictionary, or else in those round it.
    fn named(&self, name: &str, mut scope: &[String]) -> Option<&Entry> {
        let mut name = name.trim_matches(['{', '}']);
        if let Some(rest) = name.strip_prefix([':', '!', '/']) {
            (name, scope) = (rest, &[]);
        }
        // Both `../../a` and `...a` are two dictionaries up.
        while let Some(rest) = name.strip_prefix("../").or(name.strip_prefix('.')) {
            if name.starts_with("..") {
                scope = scope.split_last()?.1;
            }
            name = rest;
        }
        let parts: Vec<String> = name.split(['.', '/']).map(String::from).collect();
        (0..=scope.len()).rev().find_map(|depth| {
            let find = |keys: &[String]| self.get(&[&scope[..depth], keys].concat());
            find(&[name.into()]).or_else(|| find(&parts))
        })
    }

    /// Returns the mode of the next entry, if that is what the directive sets.
    fn directive(&mut self, parser: &mut Parser, scope: Scope) -> Result<Option<Mode>> {
        parser.expect(b'#')?;
        parser.peek();
        let word = text_of(parser.scanner.take_while(|byte| byte.is_ascii_alphabetic()));
        match word.as_str() {
            "include" | "sinclude" | "includeIfPresent" | "includeEtc" | "sincludeEtc" => {
                self.include(&word, parser, scope)?;
            }
            "inputMode" => {
                let name = parser.word()?;
                let unknown = || parser.scanner.error(format!("unknown #inputMode '{name}'"));
                let mode = Mode::named(&name).ok_or_else(unknown)?;
                self.mode = if name == "default" { Mode::Merge } else { mode };
            }
            "remove" => {
                let (is_list, start) = (parser.eat(b'('), parser.scanner.at);
                if is_list { parser.scanner.skip_past(")") } else { parser.word().map(drop) }?;
                for key in text_of(parser.scanner.since(start)).split_whitespace() {
                    let keys = [scope.keys, &[key.trim_matches(['"', ')']).into()]].concat();
                    if self.open_conditions == 0 {
                        self.remove(&keys);
                    }
                    let left = self.list.iter_mut().filter(|entry| entry.keys.starts_with(&keys));
                    left.for_each(|entry| entry.is_conditional = true);
                }
            }
            "if" | "ifeq" | "elif" => {
                self.open_conditions += usize::from(word != "elif");
                parser.scanner.line();
            }
            "else" => {}
            "endif" => self.open_conditions = self.open_conditions.saturating_sub(1),
            _ => {
                let cause = format!("#{word} is not supported: {EXPAND}");
                return Mode::named(&word).map(Some).ok_or_else(|| parser.scanner.error(cause));
            }
        }
        Ok(None)
    }

    fn include(&mut self, directive: &str, parser: &mut Parser, scope: Scope) -> Result<()> {
        if parser.peek() != Some(b'"') {
            return Err(parser.scanner.expected("a file's name in double quotes"));
        }
        let name = parser.word()?;
        let name = name.trim_matches('"');
        self.includes += 1;
        if self.includes > MOST_INCLUDES {
            return Err(parser.scanner.error("too many files are included"));
        }
        let in_etc = ["<etc>/", "$FOAM_ETC/", "$WM_PROJECT_DIR/etc/", "${WM_PROJECT_DIR}/etc/"]
            .iter()
            .find_map(|root| name.strip_prefix(root))
            .or(directive.ends_with("Etc").then_some(name));
        let found = match in_etc {
            Some(name) => self.etc.iter().find_map(|folder| includes::existing(&folder.join(name))),
            None => includes::resolve(name, &scope.input.path, &self.case)
                .and_then(|path| includes::existing(&path)),
        };
        let input = match (found, in_etc.and_then(self.stand_in)) {
            (Some(path), _) => Input::load(&path)?,
            (None, Some(text)) => {
                self.stood_in.insert(name.into());
                Input { path: name.into(), bytes: text.into() }
            }
            _ if !matches!(directive, "include" | "includeEtc") => return Ok(()),
            _ => {
                let hint = in_etc.map_or("", |_| ": set WM_PROJECT_DIR to OpenFOAM's folder");
                return Err(parser.scanner.error(format!("cannot find \"{name}\"{hint}")));
            }
        };
        self.file(input, scope.keys, scope.depth + 1)
    }
}

/// What to do with a file that only OpenFOAM can work out.
pub(super) const EXPAND: &str = "pass the file through `foamDictionary -expand` first";

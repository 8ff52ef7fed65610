//! The modules of `src/` do not import each other in a circle.
//!
//! In each folder the parts are its files, its subfolders, and the code of its own `mod.rs`. A part
//! depends on another if it names a path into it, directly or through the re-exports of a folder
//! that it is in. Test code does not count. Nor do method calls, which name no path.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::Path;

/// The segments of a path. The crate's root has none.
type Segments = Vec<String>;

/// What one file declares and names, with paths as they are written.
#[derive(Default)]
struct Module {
    /// The modules that it declares and that have files of their own.
    children: Vec<String>,
    /// The name that each `use` brings in, which is `*` for a glob, and its path.
    imports: Vec<(String, Segments)>,
    /// The paths that it uses. A re-export from one of its children is not a use.
    uses: Vec<Segments>,
    /// The names that it declares with `pub`.
    exports: BTreeSet<String>,
}

fn is(token: Option<&TokenTree>, text: &str) -> bool {
    match token {
        Some(TokenTree::Group(_)) | None => false,
        Some(token) => token.to_string() == text,
    }
}

fn is_group(token: Option<&TokenTree>, delimiter: Delimiter) -> bool {
    matches!(token, Some(TokenTree::Group(group)) if group.delimiter() == delimiter)
}

/// Takes `a::b::c` from the front of `tokens`, with a last `::` if there is one.
fn take_path(tokens: &mut &[TokenTree]) -> Segments {
    let mut path = Vec::new();
    while let [TokenTree::Ident(name), rest @ ..] = *tokens {
        path.push(name.to_string());
        *tokens = rest;
        if !(is(rest.first(), ":") && is(rest.get(1), ":")) {
            break;
        }
        *tokens = &rest[2..];
    }
    path
}

/// The name and path of each leaf of a `use` tree.
fn use_leaves(mut tokens: &[TokenTree], prefix: &[String]) -> Vec<(String, Segments)> {
    let mut path = [prefix, &take_path(&mut tokens)].concat();
    if path.len() > 1 && path[path.len() - 1] == "self" {
        path.pop();
    }
    match tokens {
        [TokenTree::Group(group)] => {
            let inner = Vec::from_iter(group.stream());
            let branches = inner.split(|token| is(Some(token), ","));
            let branches = branches.filter(|branch| !branch.is_empty());
            branches
                .flat_map(|branch| use_leaves(branch, &path))
                .collect()
        }
        [.., star_or_alias] => vec![(star_or_alias.to_string(), path)],
        [] => vec![(path[path.len() - 1].clone(), path)],
    }
}

/// If `tokens` start with `#[cfg(test)]`, what follows the item, field or statement that it marks.
fn after_test_code(tokens: &[TokenTree]) -> Option<&[TokenTree]> {
    let [hash, TokenTree::Group(attribute), rest @ ..] = tokens else {
        return None;
    };
    if !is(Some(hash), "#") || attribute.stream().to_string().replace(' ', "") != "cfg(test)" {
        return None;
    }
    // A comma ends a field or a variant, but not the generics of an item.
    let mut is_item = false;
    let end = rest.iter().map(Some).position(|token| {
        is_item |= ["fn", "impl", "struct", "enum", "trait", "type"]
            .iter()
            .any(|word| is(token, word));
        is(token, ";") || is_group(token, Delimiter::Brace) || (is(token, ",") && !is_item)
    });
    Some(end.map_or(&[], |end| &rest[end + 1..]))
}

impl Module {
    /// `depth` counts the inline modules around `stream`, each of which a `super` must first leave.
    fn scan(&mut self, stream: TokenStream, depth: usize) {
        let from_file = |mut path: Segments| {
            let inner = path
                .iter()
                .take(depth)
                .take_while(|segment| *segment == "super")
                .count();
            path.drain(..inner);
            path
        };
        let all = Vec::from_iter(stream);
        let (mut tokens, mut public) = (&all[..], false);
        while let [first, rest @ ..] = tokens {
            if let Some(after) = after_test_code(tokens) {
                tokens = after;
                continue;
            }
            let follows_pub = std::mem::take(&mut public);
            tokens = match (first, rest) {
                (TokenTree::Group(group), _) => {
                    self.scan(group.stream(), depth);
                    rest
                }
                _ if is(Some(first), "pub") => {
                    public = true;
                    let rest = &rest[usize::from(is_group(rest.first(), Delimiter::Parenthesis))..];
                    let names = rest
                        .iter()
                        .take_while(|token| matches!(token, TokenTree::Ident(_)));
                    self.exports.extend(names.map(TokenTree::to_string));
                    rest
                }
                (_, [name, body, rest @ ..]) if is(Some(first), "mod") => {
                    match body {
                        TokenTree::Group(body) => self.scan(body.stream(), depth + 1),
                        _ => self.children.push(name.to_string()),
                    }
                    rest
                }
                _ if is(Some(first), "use") && !is(rest.first(), "<") => {
                    let end = rest.iter().position(|token| is(Some(token), ";"));
                    let (tree, rest) = rest.split_at(end.expect("a `use` ends with `;`"));
                    for (name, path) in use_leaves(tree, &[]) {
                        let path = from_file(path);
                        let outward = path.first().is_some_and(|s| s == "crate" || s == "super");
                        if outward || !follows_pub {
                            self.uses.push(path.clone());
                        }
                        self.imports.push((name, path));
                    }
                    rest
                }
                // A field or a method.
                (_, [TokenTree::Ident(_), rest @ ..])
                    if is(Some(first), ".") && !is(rest.first(), ":") =>
                {
                    rest
                }
                (TokenTree::Ident(_), _) => {
                    let path = from_file(take_path(&mut tokens));
                    // A lone word may be a local variable that shares its name with a module.
                    let is_variable = path.len() == 1
                        && path[0].starts_with(char::is_lowercase)
                        && !is_group(tokens.first(), Delimiter::Parenthesis)
                        && !is(tokens.first(), "!");
                    if !is_variable {
                        self.uses.push(path);
                    }
                    tokens
                }
                _ => rest,
            };
        }
    }
}

/// Every module that has a file, by its path.
struct Crate(BTreeMap<Segments, Module>);

impl Crate {
    /// `read` gives the text of a file, named from `src/`.
    fn load(read: impl Fn(&str) -> Option<String>) -> Self {
        let (mut modules, mut pending) = (BTreeMap::new(), vec![Segments::new()]);
        while let Some(path) = pending.pop() {
            let stem = if path.is_empty() {
                "lib".into()
            } else {
                path.join("/")
            };
            let text = read(&format!("{stem}.rs")).or_else(|| read(&format!("{stem}/mod.rs")));
            let text = text.unwrap_or_else(|| panic!("{stem} has no file"));
            let mut module = Module::default();
            module.scan(text.parse().expect("the file is Rust"), 0);
            for child in &module.children {
                pending.push([&path[..], std::slice::from_ref(child)].concat());
            }
            modules.insert(path, module);
        }
        Self(modules)
    }

    /// The module that `path`, written in the module `at`, leads `user` to. The imports of a module
    /// are followed only if `user` is in it: from outside, a folder is one part.
    fn resolve(&self, user: &[String], at: &[String], path: &[String]) -> Segments {
        let [name, rest @ ..] = path else {
            return at.to_vec();
        };
        let module = &self.0[at];
        let imported = |wanted: &str| {
            let wanted = wanted.to_owned();
            let imports = module
                .imports
                .iter()
                .filter(move |import| import.0 == wanted);
            imports.map(|import| &import.1)
        };
        match name.as_str() {
            "crate" => self.resolve(user, &[], rest),
            "super" => self.resolve(user, &at[..at.len() - 1], rest),
            "self" => self.resolve(user, at, rest),
            _ if module.children.contains(name) => {
                self.resolve(user, &[at, &path[..1]].concat(), rest)
            }
            _ if !user.starts_with(at) => at.to_vec(),
            _ => match imported(name).find(|source| source.first().is_some_and(|s| s != name)) {
                Some(source) => self.resolve(user, at, &[source, rest].concat()),
                None => imported("*")
                    .filter(|source| source.first().is_some_and(|s| module.children.contains(s)))
                    .map(|source| self.resolve(user, at, source))
                    .find(|source| self.0[source].exports.contains(name))
                    .unwrap_or_else(|| at.to_vec()),
            },
        }
    }

    /// The parts that each part depends on, within its own folder.
    fn dependencies(&self) -> BTreeMap<String, BTreeSet<String>> {
        let mut graph: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for (user, module) in &self.0 {
            for path in &module.uses {
                let used = self.resolve(user, user, path);
                let shared = user.iter().zip(&used).take_while(|(a, b)| a == b).count();
                let part = |path: &[String]| match path.get(..=shared) {
                    Some(part) => part.join("/"),
                    None if shared == 0 => "lib.rs".into(),
                    None => path.join("/") + "/mod.rs",
                };
                if used != *user {
                    graph.entry(part(user)).or_default().insert(part(&used));
                }
            }
        }
        graph
    }

    /// The shortest circle through each part that is on one, unless an earlier circle has the part.
    fn circles(&self) -> Vec<String> {
        let graph = self.dependencies();
        let mut circles: Vec<Vec<&str>> = Vec::new();
        for start in graph.keys().map(String::as_str) {
            if circles.iter().any(|circle| circle.contains(&start)) {
                continue;
            }
            let (mut routes, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
            while let Some(route) = routes.pop_front() {
                let last = route[route.len() - 1];
                if route.len() > 1 && last == start {
                    circles.push(route);
                    break;
                }
                let unseen = graph
                    .get(last)
                    .into_iter()
                    .flatten()
                    .filter(|&next| seen.insert(next));
                routes.extend(unseen.map(|next| [&route[..], &[next]].concat()));
            }
        }
        circles.iter().map(|circle| circle.join(" -> ")).collect()
    }
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let project = Crate::load(|file| std::fs::read_to_string(src.join(file)).ok());
    assert!(
        project.dependencies()["mesh"].contains("case"),
        "the imports were not read"
    );
    let circles = project.circles();
    assert!(
        circles.is_empty(),
        "import circles:\n{}",
        circles.join("\n")
    );
}

/// The circles of a small crate that has none until `code` is put in `a/leaf.rs`.
fn circles_with(code: &str) -> Vec<String> {
    let files = BTreeMap::from([
        ("lib.rs", "mod a; mod b; pub use b::B;"),
        (
            "a/mod.rs",
            "mod leaf; mod middle; mod top; pub use leaf::Leaf; pub use top::*; pub struct A(Leaf);",
        ),
        ("a/top.rs", "use super::middle; pub struct Top;"),
        ("a/middle.rs", "fn f() { super::leaf::g() }"),
        ("a/leaf.rs", code),
        ("b.rs", "pub struct B(crate::a::Leaf);"),
    ]);
    Crate::load(|file| files.get(file).map(|text| text.to_string())).circles()
}

#[test]
fn made_up_circles_are_found() {
    let siblings = "a/leaf -> a/top -> a/middle -> a/leaf";
    for (code, circle) in [
        ("use super::top::Top;", siblings),
        ("use crate::{a::{top::{self as t}}};", siblings),
        ("use super::Top;", siblings),
        ("mod inner { use super::super::top::*; }", siblings),
        ("fn g() { crate::b::h() }", "a -> b -> a"),
        ("pub use crate::B;", "a -> b -> a"),
        ("#[cfg(test)] use std::fmt; use crate::B;", "a -> b -> a"),
        (
            "struct S { #[cfg(test)] n: u8, b: crate::B }",
            "a -> b -> a",
        ),
        ("use super::A;", "a/leaf -> a/mod.rs -> a/leaf"),
    ] {
        assert_eq!(circles_with(code), [circle], "{code}");
    }
}

#[test]
fn tests_comments_and_strings_make_no_circle() {
    for code in [
        "#[cfg(test)] mod tests { use crate::B; }",
        "#[cfg(test)] mod tests;",
        "#[cfg(test)] fn f<T, U>(b: crate::B) {}",
        "/// See [`crate::B`].\nconst S: &str = \"crate::B\";",
        "mod inner { use super::*; }",
        "pub(super) struct Leaf;",
    ] {
        assert_eq!(circles_with(code), [""; 0], "{code}");
    }
}

//! Splits a formula into numbers, names and symbols.

/// The most characters in a formula.
pub const MAX_LENGTH: usize = 10_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Symbol(&'static str),
    End,
}

/// Longer symbols come before those that they start with.
const SYMBOLS: [&str; 17] = [
    "<=", ">=", "==", "!=", "&&", "||", "<", ">", "!", "+", "-", "*", "/", "^", "(", ")", ",",
];

/// Other ways to write a symbol, most of them pasted from typeset text.
const SPELLINGS: [(&str, &str); 6] = [
    ("**", "^"),
    ("−", "-"),
    ("×", "*"),
    ("·", "*"),
    ("≤", "<="),
    ("≥", ">="),
];

/// The tokens with their byte offsets. The last one is [`Token::End`].
pub fn split(text: &str) -> Result<Vec<(usize, Token<'_>)>, String> {
    if text.chars().count() > MAX_LENGTH {
        return Err(format!("a formula has at most {MAX_LENGTH} characters"));
    }
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let offset = text.len() - rest.len();
        let (token, length) = first_token(rest).map_err(|cause| fault(text, offset, &cause))?;
        tokens.push((offset, token));
        rest = rest[length..].trim_start();
    }
    tokens.push((text.len(), Token::End));
    Ok(tokens)
}

fn first_token(text: &str) -> Result<(Token<'_>, usize), String> {
    if text.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
        let digits = &text[..number_length(text)];
        return match digits.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok((Token::Number(value), digits.len())),
            Ok(_) => Err("this number is too large".into()),
            Err(_) => Err(format!("`{digits}` is not a number")),
        };
    }
    let name = &text[..name_length(text)];
    if !name.is_empty() {
        return Ok((Token::Name(name), name.len()));
    }
    let mut symbols = SPELLINGS.into_iter().chain(SYMBOLS.map(|s| (s, s)));
    if let Some((written, symbol)) = symbols.find(|(written, _)| text.starts_with(written)) {
        return Ok((Token::Symbol(symbol), written.len()));
    }
    let found = text.chars().next().unwrap_or_default();
    let advice = match found {
        '=' => "; write == to compare",
        '&' => "; write &&",
        '|' => "; write || or abs(a)",
        '%' => "; write mod(a, b)",
        '?' => "; write if(c, a, b)",
        '[' | ']' | '{' | '}' => "; use round brackets",
        '²' | '³' => "; write powers with ^",
        _ => "",
    };
    Err(format!("unexpected `{}`{advice}", found.escape_debug()))
}

fn number_length(text: &str) -> usize {
    let mantissa = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let after = mantissa
        .strip_prefix(['e', 'E'])
        .map(|exponent| exponent.strip_prefix(['+', '-']).unwrap_or(exponent))
        .filter(|digits| digits.starts_with(|c: char| c.is_ascii_digit()))
        .map_or(mantissa, |digits| {
            digits.trim_start_matches(|c: char| c.is_ascii_digit())
        });
    text.len() - after.len()
}

/// The length in bytes of the name that `text` starts with, or 0.
pub fn name_length(text: &str) -> usize {
    let letter = |c: char| c.is_alphabetic() || c == '_';
    if !text.starts_with(letter) {
        return 0;
    }
    text.find(|c: char| !letter(c) && !c.is_ascii_digit())
        .unwrap_or(text.len())
}

/// A message that gives the column of byte `offset` and shows the formula around it.
pub fn fault(text: &str, offset: usize, cause: &str) -> String {
    const CONTEXT: usize = 36;
    let column = text[..offset].chars().count();
    let skipped = column.saturating_sub(CONTEXT);
    let excerpt: String = (text.chars().skip(skipped).take(2 * CONTEXT))
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    let indent = " ".repeat(column - skipped);
    format!(
        "column {}: {cause}\n    {excerpt}\n    {indent}^",
        column + 1
    )
}

//! Suggestions for misspelt words.

/// The candidate that `word` is most likely a misspelling of.
pub fn near_miss<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.trim().to_lowercase();
    candidates
        .into_iter()
        .filter_map(|candidate| Some((distance(&word, &candidate.to_lowercase())?, candidate)))
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// The number of edits between two words, if they are alike or one is a part of the other.
fn distance(a: &str, b: &str) -> Option<usize> {
    let lengths = [a, b].map(|word| word.chars().count());
    let (shorter, longer) = (lengths[0].min(lengths[1]), lengths[0].max(lengths[1]));
    if longer > 4 * shorter {
        return None;
    }
    let edits = strsim::osa_distance(a, b);
    let contained = shorter >= 3 && (a.contains(b) || b.contains(a));
    (edits <= (longer + 1) / 3 && edits < longer || contained).then_some(edits)
}

/// The end of a message about `word`: its near miss, or nothing.
pub(super) fn suggestion<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    near_miss(word, candidates).map_or_else(String::new, |near| format!("; did you mean `{near}`?"))
}

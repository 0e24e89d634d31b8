//! The name that a misspelt one was meant to be.

/// The candidate nearest to `word`, if it differs only in case or by about one edit in three letters.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (lower, length) = (word.to_lowercase(), word.chars().count());
    let allowed = (length / 3).min(3);
    let plausible = candidates.into_iter().filter(|candidate| candidate.chars().count().abs_diff(length) <= allowed);
    let distances = plausible.map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate));
    distances.filter(|&(distance, _)| distance <= allowed).min_by_key(|pair| pair.0).map(|pair| pair.1)
}

//! An order of elimination that keeps a sparse factor sparse: approximate minimum degree.

/// Where each list starts when they are laid end to end, and where the last one ends.
pub(super) fn offsets<T>(lists: &[Vec<T>]) -> Vec<usize> {
    let ends = lists.iter().scan(0, |total, list| {
        *total += list.len();
        Some(*total)
    });
    std::iter::once(0).chain(ends).collect()
}

/// The place of each row in that order. Each list of neighbours is sorted, and has the row itself.
pub(super) fn minimum_degree_ranks(neighbours: &[Vec<usize>]) -> Vec<usize> {
    let ordering = amd::order(
        neighbours.len(),
        &offsets(neighbours),
        &neighbours.concat(),
        &amd::Control::default(),
    );
    ordering.map_or_else(|_| (0..neighbours.len()).collect(), |(_, ranks, _)| ranks)
}

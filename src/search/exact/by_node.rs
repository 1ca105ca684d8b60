//! A value for each node of a graph, stored in pages, so that a check pays only for the terms that it meets.

use super::graph::Term;

const PAGE: usize = 256;

#[derive(Clone, Debug, Default)]
pub(super) struct ByNode<T>(Vec<Option<Box<[T; PAGE]>>>);

impl<T: Default> ByNode<T> {
    /// `None` stands for the default too.
    #[inline]
    pub fn get(&self, term: Term) -> Option<&T> {
        Some(&self.0.get(term.index() / PAGE)?.as_ref()?[term.index() % PAGE])
    }

    #[inline]
    pub fn slot(&mut self, term: Term) -> &mut T {
        let page = term.index() / PAGE;
        if self.0.len() <= page {
            self.0.resize_with(page + 1, || None);
        }
        &mut self.0[page].get_or_insert_with(|| Box::new(std::array::from_fn(|_| T::default())))[term.index() % PAGE]
    }

    /// Resets all but the first `nodes`.
    pub fn truncate(&mut self, nodes: usize) {
        self.0.truncate(nodes.div_ceil(PAGE));
        if let Some(Some(page)) = self.0.get_mut(nodes / PAGE) {
            page[nodes % PAGE..].fill_with(T::default);
        }
    }
}

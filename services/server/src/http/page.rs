//! Lists come a page at a time.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::limits::{MOST_PAGE_ITEMS, PAGE_ITEMS};

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Paging {
    /// The `next` of the page before.
    pub(super) from: Option<u64>,
    /// 100 unless given, and never over 1,000.
    limit: Option<u64>,
}

#[derive(Debug, Serialize, ToSchema)]
pub(super) struct Page<T> {
    pub(super) items: Vec<T>,
    /// Send it as `from` for the next page. Null on the last.
    pub(super) next: Option<u64>,
    /// The items on all pages, where that is known.
    pub(super) total: Option<u64>,
    /// The state that it was read from.
    pub(super) log_size: u64,
}

impl Paging {
    pub(super) fn limit(&self) -> usize {
        self.limit.map_or(PAGE_ITEMS, |limit| limit.clamp(1, MOST_PAGE_ITEMS as u64) as usize)
    }

    pub(super) fn of<T>(&self, all: impl ExactSizeIterator<Item = T>, log_size: u64) -> Page<T> {
        let (total, from) = (all.len() as u64, self.from.unwrap_or(0).min(all.len() as u64));
        let items: Vec<T> = all.skip(from as usize).take(self.limit()).collect();
        let end = from + items.len() as u64;
        Page { items, next: (end < total).then_some(end), total: Some(total), log_size }
    }
}

impl<T> Page<T> {
    pub(super) fn try_map<U, E>(self, convert: impl FnMut(T) -> Result<U, E>) -> Result<Page<U>, E> {
        let Self { items, next, total, log_size } = self;
        Ok(Page { items: items.into_iter().map(convert).collect::<Result<_, _>>()?, next, total, log_size })
    }
}

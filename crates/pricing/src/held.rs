//! A value that is either borrowed or shared.

use std::ops::Deref;
use std::sync::Arc;

/// Like `Cow`, but the owning form is shared with the caller and not copied.
pub(crate) enum Held<'a, T> {
    Borrowed(&'a T),
    Shared(Arc<T>),
}

impl<T> Deref for Held<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        match self {
            Self::Borrowed(value) => value,
            Self::Shared(value) => value,
        }
    }
}
